"""What the built-in indices word their notes and charts with, in English and Chinese."""

from fsi_platform.common.checks import Message
from fsi_platform.contract.charts.text import listed, number, say, sentences, term, words
from fsi_platform.contract.phrases import because, glossed, in_both, in_words, recognized, translated

__all__ = [
    "Message",
    "because",
    "glossed",
    "in_both",
    "in_words",
    "listed",
    "number",
    "recognized",
    "say",
    "sentences",
    "term",
    "translated",
    "words",
]
