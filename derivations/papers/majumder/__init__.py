"""Majumder's thesis: lead time, setup cost and quality in vendor-buyer supply chains."""

from derivations.papers.majumder import (
    chapter_3,
    chapter_4,
    chapter_5,
    chapter_6,
    chapter_7,
    chapter_8,
    chapter_9,
    chapter_10,
)

MODELS = [
    *chapter_3.MODELS,
    *chapter_4.MODELS,
    *chapter_5.MODELS,
    *chapter_6.MODELS,
    *chapter_7.MODELS,
    *chapter_8.MODELS,
    *chapter_9.MODELS,
    *chapter_10.MODELS,
]
