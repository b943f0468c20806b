"""What the built-in indices word their notes and charts with, in English and Chinese."""

from fsi_platform.common.text import because, listed, term, translated, words
from fsi_platform.contract.charts.text import dated, money, number, say, sentences, shifted
from fsi_platform.contract.phrases import glossed

__all__ = [
    "because",
    "dated",
    "glossed",
    "listed",
    "money",
    "number",
    "say",
    "sentences",
    "shifted",
    "term",
    "translated",
    "words",
]
