SOURCE = "Majumder. The formulas were model-transcribed from scanned text."
