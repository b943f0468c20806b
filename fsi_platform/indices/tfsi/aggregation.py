"""The ways of combining a family's standardized components (section 3.1, step 4)."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fsi_platform.contract import Frames, NotComputedError, Note, StageInput, StageOutput, in_words, phrase
from fsi_platform.indices.tfsi.adaptive import components_of
from fsi_platform.indices.tfsi.components import standardize
from fsi_platform.indices.tfsi.design import Design
from fsi_platform.indices.tfsi.inputs import months_of, stacked
from fsi_platform.indices.tfsi.market_weights import weigh_markets
from fsi_platform.indices.tfsi.settings import TfsiSettings
from fsi_platform.indices.tfsi.structure import ADAPTIVE_VARIANTS, COMPONENTS
from fsi_platform.indices.tfsi.tables import COMPONENT_VALUES, LOADINGS, LOGIT_TERMS, MARKET_WEIGHTS, UNSCALED, WEIGHTS
from fsi_platform.methods.binary import fit_binary
from fsi_platform.methods.principal_scores import PrincipalScores, principal_scores
from fsi_platform.toolkit.core import Floats
from fsi_platform.toolkit.frames import to_wide
from fsi_platform.toolkit.labels import dated_events
from fsi_platform.toolkit.signals import stress_labels
from fsi_platform.toolkit.text import because, glossed

_SUBINDICES = (("institutions",), ("bonds", "stocks"), ("fx",))
_EXTREME_SCORE = 3


@dataclass
class _Variants:
    """What the stage has built so far."""

    unscaled: dict[str, pd.Series] = field(default_factory=dict)
    weights: list[tuple[str, str, float]] = field(default_factory=list)
    loadings: list[pd.DataFrame] = field(default_factory=list)
    logits: list[pd.DataFrame] = field(default_factory=list)


def aggregate(given: StageInput) -> StageOutput:
    components = given.frames[COMPONENT_VALUES.name]
    months = pd.DatetimeIndex(np.unique(components["period"]))
    market_rows, notes = weigh_markets(given.frames, months, Design.of(given.settings))
    market_weights = to_wide(market_rows, "market", "monthly", "weight")
    built = _Variants()
    for family in components["family"].unique():
        scores = family_scores(given.frames, family)
        _add_weighted(built, family, scores, market_weights)
        try:
            dated_events(given.settings, "stress")
            labels = stress_labels(scores.index, given.settings, given.data.edition, TfsiSettings.of(given.settings))
            _add_logit(built, family, scores, labels)
        except NotComputedError as error:
            logit = f"{family}_logit"
            notes.append(Note(logit, because("tfsi_note.variant_left_out", error, variant=logit), "info"))
        notes += _contrary_notes(built, family, scores)
    for variant in ADAPTIVE_VARIANTS:
        _add_adaptive(built, variant, components_of(given.frames, variant))
    unscaled = pd.DataFrame(
        {
            "variant": np.repeat(np.array(list(built.unscaled), object), list(map(len, built.unscaled.values()))),
            "period": np.concatenate([values.index for values in built.unscaled.values()]),
            "value": np.concatenate(list(built.unscaled.values())),
        }
    )
    frames = {
        UNSCALED.name: unscaled,
        WEIGHTS.name: pd.DataFrame(built.weights, columns=WEIGHTS.column_names),
        MARKET_WEIGHTS.name: market_rows,
        LOADINGS.name: stacked(built.loadings),
        LOGIT_TERMS.name: stacked(built.logits) if built.logits else LOGIT_TERMS.empty(),
    }
    return StageOutput(frames, notes)


def family_scores(frames: Frames, family: str) -> pd.DataFrame:
    """The standardized components over the family's months."""
    rows = frames[COMPONENT_VALUES.name]
    return to_wide(rows[rows["family"].to_numpy() == family], "component", "monthly", "standardized").dropna()


def _add_weighted(built: _Variants, family: str, scores: pd.DataFrame, market_weights: pd.DataFrame) -> None:
    """Every variant but the logit is a weighted sum of the z-scores."""
    names, z = list(scores.columns), scores.to_numpy()
    markets = [COMPONENTS[name].market for name in names]
    principal = principal_scores(z)
    sharing = Counter(markets)
    weights = {"equal": np.full(len(names), 1 / len(names))}
    if family == "ae":
        weights["subindex"] = _subindex_weights(z, markets)
    weights["pca"] = principal.score_coefficients[:, principal.retained].sum(axis=1)
    weights["market"] = market_weights.reindex(scores.index)[markets].to_numpy() / [100 * sharing[m] for m in markets]
    for method, weight in weights.items():
        variant = f"{family}_{method}"
        built.unscaled[variant] = pd.Series((z * weight).sum(axis=1), scores.index)
        built.weights += [(variant, *pair) for pair in zip(names, np.atleast_2d(weight).mean(axis=0), strict=True)]
    built.loadings.append(_loading_rows(family, names, principal))


def _add_adaptive(built: _Variants, variant: str, components: pd.DataFrame) -> None:
    """Add the mean of the adaptive forms' z-scores, where the edition has them."""
    if len(components):
        names = components["component"].unique()
        built.unscaled[variant] = components.groupby("period")["standardized"].mean()
        built.weights += [(variant, name, 1 / len(names)) for name in names]


def _contrary_notes(built: _Variants, family: str, scores: pd.DataFrame) -> Iterator[Note]:
    """Estimated weights can be negative, and then an extreme component lowers the variant."""
    last = scores.iloc[-1]
    if last.max() < _EXTREME_SCORE or last.mean() < 0:
        return
    for variant in (f"{family}_pca", f"{family}_logit"):
        values = built.unscaled.get(variant)
        if values is not None and values.get(scores.index[-1], np.nan) < values.mean():
            highest, month = glossed("component", str(last.idxmax())), in_words(scores.index[-1:])
            message = phrase(
                "tfsi_note.contrary", variant=variant, month=month, component=highest, score=f"{last.max():.1f}"
            )
            yield Note(variant, message)


def _subindex_weights(z: Floats, markets: list[str]) -> Floats:
    """The mean of up to three sub-indices, each the standardized sum of its components."""
    weights = np.zeros(len(markets))
    groups = [members for group in _SUBINDICES if (members := np.isin(markets, group)).any()]
    for members in groups:
        weights[members] = 1 / (len(groups) * z[:, members].sum(axis=1).std(ddof=1))
    return weights


def _loading_rows(family: str, names: list[str], principal: PrincipalScores) -> pd.DataFrame:
    count = len(names)
    return pd.DataFrame(
        {
            "family": family,
            "principal": np.repeat(np.arange(1, count + 1), count),
            "component": names * count,
            "loading": principal.loadings.T.ravel(),
            "weight": principal.score_coefficients.T.ravel(),
            "eigenvalue": np.repeat(principal.eigenvalues, count),
            "variance_share": np.repeat(100 * principal.variance_shares, count),
            "retained": np.repeat(principal.retained, count),
        }
    )


def _add_logit(built: _Variants, family: str, scores: pd.DataFrame, labels: Floats) -> None:
    """Equation 1, after Nelson and Perli (2007): P(stress) = logistic(b0 + b1·L + b2·V + b3·C)."""
    regressors = pd.DataFrame(
        {
            "level": built.unscaled[f"{family}_equal"],
            "volatility": _volatility_subindex(scores),
            "comovement": built.unscaled[f"{family}_pca"],
        }
    )
    fit = fit_binary(pd.Series(labels, scores.index), regressors, "logit")
    if (rarer := min(fit.events, fit.observations - fit.events)) < len(fit.coefficients):
        raise NotComputedError(phrase("tfsi_reason.rare_class", count=rarer))
    variant = f"{family}_logit"
    built.unscaled[variant] = fit.predict(regressors).dropna()
    built.logits.append(
        fit.coefficients.reset_index().assign(variant=variant, observations=fit.observations, stress_months=fit.events)
    )


def _volatility_subindex(scores: pd.DataFrame) -> Floats:
    """The mean over the components of the standardized sum of their last two squared monthly changes."""
    months = months_of(scores.index).astype(np.int64)
    unbroken = np.flatnonzero(months[2:] - months[:-2] == 2)
    if len(unbroken) < 2:
        raise NotComputedError(phrase("tfsi_reason.few_runs"))
    squared = np.diff(scores.to_numpy(), axis=0) ** 2
    sums = (squared[1:] + squared[:-1])[unbroken]
    subindex = np.full(len(months), np.nan)
    subindex[unbroken + 2] = np.mean(
        [
            standardize(column, phrase("tfsi_reason.change_of", name=name))
            for name, column in zip(scores, sums.T, strict=True)
        ],
        axis=0,
    )
    return subindex
