import numpy as np
import pandas as pd
import pytest

from fsi_platform.catalog.settings import settings_from
from fsi_platform.common.compute import Compute
from fsi_platform.common.errors import FsiError
from fsi_platform.indices.connectedness import INDEX
from fsi_platform.methods.spillovers import rolling_shares, spillover_index
from tests.indices.firms import seeded_world
from tests.support import evaluate, ledger_of, observations, snapshot

DAYS = pd.bdate_range("2003-01-01", "2006-06-30")
JUNE = pd.Timestamp("2006-06-01")


def market_prices():
    """A's moves set the size of B's on the next day, and D has nothing to do with anyone."""
    market, *own = np.random.default_rng(3).normal(0, 0.01, (5, len(DAYS)))
    returns = pd.DataFrame({"INDEX": market, "A": 1.5 * market + own[0], "C": market + own[2], "D": own[3]}, DAYS)
    returns["B"] = np.sign(own[1]) * returns["A"].abs().shift(fill_value=0) + 0.3 * own[1]
    return 50 * np.exp(returns.cumsum())


PRICES = market_prices()


def run(prices=PRICES, as_of="2006-06", compute=None, firms=None, **choices):
    """In an economy of the user's own, with no balance sheets."""
    market = {"name": "Market", "frequency": "D", "kind": "index", "unit": "points", "lag_days": 0}
    tables = {"economy": {"base": "none", "market": "INDEX"}, "series": {"INDEX": market}, "connectedness": choices}
    settings = settings_from(tables | {"firms": firms or {}})
    lists = [observations("ADJ_CLOSE", prices[firm], "D", firm) for firm in prices if firm != "INDEX"]
    ledger = ledger_of(observations("INDEX", prices["INDEX"], "D"), *lists, settings=settings)
    result = evaluate(INDEX, snapshot(INDEX, ledger, as_of), compute)
    assert not broken_rules(result)
    return result


def broken_rules(result):
    broken = []
    for table in INDEX.tables:
        rows = result.frames[table.name].assign(edition=JUNE)
        limits = [(rule.name, rule.measure(rows), rule) for rule in table.rules if rule.blocks]
        limits += [(column.name, rows[column.name], column) for column in table.columns if column.type == "DOUBLE"]
        broken += [name for name, values, one in limits if (values < one.low).any() or (values > one.high).any()]
        broken += [column.name for column in table.columns if not column.nullable and rows[column.name].isna().any()]
    return broken


def table(result, name):
    return result.frames[f"connectedness_{name}"].set_index("period")


def spoilt(firm, when, factor):
    prices = PRICES.copy()
    prices.loc[when, firm] *= factor
    return prices


def said(result):
    return " ".join(note.message for note in result.notes)


@pytest.fixture(scope="module")
def compute():
    return Compute()


@pytest.fixture(scope="module")
def calm(compute):
    return run(compute=compute)


def test_the_total_is_that_of_the_last_200_absolute_returns_and_the_firms_add_up_to_it(calm):
    returns = np.log(PRICES[list("ABCD")]).diff().abs().to_numpy()[-200:]
    values = table(calm, "editions")["value"]
    assert values[JUNE] == pytest.approx(spillover_index(rolling_shares(returns, 200, 2, 10))[0])
    assert table(calm, "contributions").groupby("period")["contribution"].sum().tolist() == pytest.approx(
        values.tolist()
    )


def test_the_planted_links_and_betas_are_found(calm):
    firms = table(calm, "firms").loc[JUNE].set_index("firm")
    assert (firms["net"].idxmax(), firms["net"].idxmin(), firms["mes_rank"].idxmin()) == ("A", "B", "A")
    assert firms["mes"]["A"] == pytest.approx(1.5 * 0.0206, abs=3 * firms["mes_se"]["A"])
    assert firms["mes_days"].tolist() == [13] * 4
    assert firms["delta_covar"]["A"] > 3 * abs(firms["delta_covar"]["D"])
    assert table(calm, "links").loc[JUNE].nlargest(1, "net")[["sender", "receiver"]].to_numpy().tolist() == [["A", "B"]]
    assert firms["srisk"].isna().all()


def test_an_earlier_edition_has_the_same_months_and_computes_none_again(calm, compute):
    alone, known = run(as_of="2005-03"), len(compute.cache.results)
    pd.testing.assert_frame_equal(table(alone, "editions"), table(calm, "editions")[:"2005-03"], check_exact=True)
    pd.testing.assert_frame_equal(table(run(as_of="2005-03", compute=compute), "firms"), table(alone, "firms"))
    assert len(compute.cache.results) == known


def test_a_collapse_stays_in_with_a_warning_and_does_not_look_harmless(calm, compute):
    result = run(spoilt("A", slice("2006-05-10", None), 0.004), compute=compute)
    before, after = (table(one, "firms").loc[JUNE].set_index("firm").loc["A"] for one in (calm, result))
    assert (before["collapse"], after["collapse"]) == (False, True)
    assert after["delta_covar"] == pytest.approx(before["delta_covar"], rel=0.15)
    assert "A moves more than 1.2-fold on 2006-05-10. Those days are left out of its ΔCoVaR" in said(result)


def test_a_run_over_several_days_lowers_neither_the_firms_delta_covar_nor_the_total(calm):
    prices = PRICES.copy()
    prices.loc["2006-05-10":"2006-05-17", "A"] *= np.cumprod([0.6, 1.3, 0.7, 0.55, 1.3, 0.7])
    prices.loc["2006-05-18":, "A"] *= np.prod([0.6, 1.3, 0.7, 0.55, 1.3, 0.7])
    results = calm, run(prices), run(prices, collapse_factor=2)
    before, after, counted = (table(result, "editions").loc[JUNE] for result in results)
    assert after["value"] == pytest.approx(before["value"], rel=0.05)
    assert counted["value"] < 0.9 * before["value"]
    assert (before["days_left_out"], after["days_left_out"]) == (0, 6)
    before, after, counted = (table(result, "firms").query("firm == 'A'")["delta_covar"][JUNE] for result in results)
    assert counted < 0.7 * before < before <= 1.05 * after
    assert "Connectedness in 2006-05 to 2006-06 leaves out the days" in said(results[1])


def test_a_panic_that_the_firms_share_stays_in_and_raises_the_total(calm):
    prices = PRICES.copy()
    prices.loc["2006-05-10":] *= 0.7
    month = table(run(prices), "editions").loc[JUNE]
    assert month["days_left_out"] == 0
    assert month["value"] > table(calm, "editions")["value"][JUNE] + 10


def test_repeated_closes_are_a_halt():
    padded, halted = PRICES.copy(), spoilt("C", slice("2006-05-01", "2006-05-20"), np.nan)
    padded["C"] = halted["C"].ffill()
    pd.testing.assert_frame_equal(table(run(padded), "firms"), table(run(halted), "firms"))


def test_an_explosive_var_is_flagged():
    prices = PRICES.copy()
    prices.loc[DAYS[-4:], "A"] *= np.exp(-np.cumsum([0.1, 0.25, 0.6, 1.5]))
    assert table(run(prices[-400:], collapse_factor=10), "editions")["explosive"].tolist()[-2:] == [False, True]


@pytest.mark.parametrize(
    ("when", "factor", "why"),
    [
        (slice("2006-05-10", None), 1000, "jumps more than 100-fold"),
        (slice("2006-05-01", "2006-05-20"), np.nan, "too few"),
    ],
)
def test_a_wrong_unit_or_a_halt_takes_out_that_firm_alone(when, factor, why, compute):
    result = run(spoilt("C", when, factor), compute=compute)
    months = table(result, "editions")["2006-04":]
    assert (months["firms"].tolist(), months["membership_changed"].tolist()) == ([4, 3, 3], [False, True, False])
    assert months["noise_floor"].iloc[1] < months["noise_floor"].iloc[0]
    assert why in said(result)


def test_an_absorbed_firm_is_gone_from_its_mergers_month_and_is_not_missed(compute):
    firms = {firm: {"name": firm} for firm in "ABCD"} | {
        "D": {"name": "D", "merger": {"into": "A", "on": "2006-05-29"}}
    }
    result = run(spoilt("D", slice("2006-05-29", None), np.nan), compute=compute, firms=firms)
    assert table(result, "readings")["2006-04":][["members", "members_total"]].to_numpy().tolist() == [
        [4, 4],
        [3, 3],
        [3, 3],
    ]
    assert result.notes == []


def test_a_new_firm_moves_the_absorption_ratio_but_not_its_shift(compute):
    late, without = (
        table(run(prices, compute=compute), "editions").loc[JUNE]
        for prices in (spoilt("D", slice(None, "2004-05"), np.nan), PRICES.drop(columns="D"))
    )
    assert late["absorption"] < without["absorption"] - 0.03
    assert late["absorption_shift"] == pytest.approx(without["absorption_shift"])


@pytest.mark.parametrize(
    ("prices", "choices", "reason"),
    [
        (PRICES[["INDEX", "A"]], {}, "two firms at least"),
        (PRICES[-150:], {}, "fewer than two firms have returns on 95% of 200 days"),
        (PRICES[-260:].assign(B=20.0, C=20.0, D=20.0), {}, "fewer than two firms"),
        (PRICES[-260:].assign(D=PRICES["A"]), {}, "the same prices"),
        (PRICES[-260:], {"window_days": 50, "lags": 6}, "takes 3 firms at most"),
    ],
)
def test_too_little_gives_a_reason_and_no_number(prices, choices, reason):
    assert reason in run(prices, **choices).reason


def test_prices_that_end_within_a_month_say_so(compute):
    notes = said(run(PRICES[:"2006-05-12"], compute=compute))
    assert "stops at 2006-05: INDEX ends there" in notes
    assert "reads prices up to 2006-05-12 only" in notes


def test_a_misspelt_firm_is_an_error():
    settings = settings_from({"connectedness": {"firms": [2880, "2808"]}})
    ledger = ledger_of(
        observations("TAIEX", PRICES["INDEX"], "D"), observations("CLOSE", PRICES["A"], "D", "2880"), settings=settings
    )
    with pytest.raises(FsiError, match="names 2808"):
        evaluate(INDEX, snapshot(INDEX, ledger, "2006-06"))


def test_the_firms_are_ranked_beside_the_headline_srisk_and_explained_down_to_their_prices():
    world, compute, month = seeded_world(1).changed("ADJ_CLOSE", "2882", None), Compute(), pd.Timestamp("2005-12-01")
    result, shortfalls = (
        evaluate(INDEX, world.data(index=INDEX), compute),
        world.run(compute=compute).frames["srisk_editions"],
    )
    firms = table(result, "firms").loc[month].set_index("firm")
    expected = shortfalls[(shortfalls["period"] == month) & (shortfalls["crash"] == -0.2)].set_index("firm")["srisk"]
    assert firms["srisk"].to_dict() == expected.to_dict()
    assert table(result, "editions")["mes_agreement"][month] == pytest.approx(
        firms["srisk"].corr(firms["mes"], "spearman")
    )

    explained = INDEX.explain(result.frames, world.settings, month)
    assert sum(part.contribution or 0 for part in explained.parts) == pytest.approx(explained.value)
    uses = {use.entity: use for part in explained.parts for step in part.parts for use in step.uses}
    assert {firm: use.series for firm, use in uses.items()} == {
        "2880": "ADJ_CLOSE",
        "2881": "ADJ_CLOSE",
        "2882": "CLOSE",
    }
    assert len(pd.bdate_range(uses["2880"].first, uses["2880"].last)) == 201
