"""The key in the table `[state]` of words.toml, which is also the class in the page's style, of each verdict."""

STATES = {
    "warning": "above",
    "no warning": "below",
    "no threshold": "unjudged",
    "no verdict": "withheld",
    "not computed": "absent",
}
