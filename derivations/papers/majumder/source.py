SOURCE = (
    "A. Majumder (2016), Some Problems on Supply Chain Management, PhD thesis, Vidyasagar "
    "University. The formulas were model-transcribed from scanned text."
)
