"""Text and files, for every layer: templates, Markdown, and writes that never half succeed."""
