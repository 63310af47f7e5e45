"""Every column of a table of readings is accounted for, in any layout. The data are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize

from reprolib import GammaProcess, InputError, fit
from tests.outside import outside

CASES = Path(__file__).parents[1] / "cases"
HOURS = np.arange(0, 1751, 250)
LEVELS = GammaProcess(shape=0.04, rate=20).paths(HOURS, 6, rng=1).round(3)
NAMES = [f"Pump {letter}" for letter in "ABCDEF"]
ROWS = pd.DataFrame(LEVELS, pd.Index(NAMES, name="unit"), HOURS)
COLUMNS = ROWS.T.rename_axis("hours").reset_index()
LONG = ROWS.stack().rename_axis(["unit", "hours"]).reset_index(name="wear")
LOADS = np.repeat([10, 50], 3)
NOISE = np.random.default_rng(0).normal(size=len(LONG)).round(2)


def wiener(times, levels):
    """The drift and sigma that maximise the likelihood of rows of readings, in closed form."""
    gaps, rises = np.broadcast_arrays(np.diff(times), np.diff(levels))
    drift = rises.sum() / gaps.sum()
    return approx((drift, np.sqrt(np.mean((rises - drift * gaps) ** 2 / gaps))), rel=1e-5)


def pair(found):
    return found.model.drift, found.model.sigma


def doubts(found):
    """The warnings about the file, as against those about how well the model fits it."""
    return tuple(words for words in found.warnings if words not in [c.words for c in found.checks])


@pytest.fixture
def read(tmp_path):
    def fitted(table, **options):
        if isinstance(table, pd.DataFrame):
            table = table.to_csv(index=False)
        if isinstance(table, str):
            (tmp_path / "data.csv").write_text(table, "utf-8")
            table = tmp_path / "data.csv"
        return fit(table, **{"model": "wiener-process"} | options)

    return fitted


def with_subtotals(spelling):
    return "unit,hours,wear\n" + "".join(
        part.to_csv(index=False, header=False)
        + spelling.format(name=name, hours=part["hours"].sum(), wear=part["wear"].sum())
        + "\n"
        for name, part in LONG.groupby("unit")
    )


TEXT = LONG.to_csv(index=False)
SUMS = f"{LONG['hours'].sum()},{LONG['wear'].sum():.2f}\n"
HARMLESS = {
    "a total": f"{TEXT}TOTAL:,{SUMS}",
    "a total in another language": f"{TEXT}Итого,{SUMS}",
    "a total with no time": f"{TEXT}Total,,50\n",
    "subtotals": with_subtotals("Subtotal,{hours},{wear}"),
    "named subtotals": with_subtotals("{name} Total,,{wear}") + "Grand Total,,50\n",
    "subtotals under the time": with_subtotals("{name},Total,{wear}"),
    "a mean at each time": pd.concat(
        [LONG, LONG.groupby("hours", as_index=False)["wear"].mean().assign(unit="Mean")]
    ).sort_values("hours"),
    "a unit called Max": LONG.replace("Pump F", "Max"),
    "a unit called Total Oil": LONG.replace("Pump F", "Total Oil"),
    "wide, with totals both ways": COLUMNS.assign(Total=LEVELS.sum(axis=0)).to_csv(index=False)
    + "Total,1,2,3,4,5,6,21\n",
    "wide, with extremes": COLUMNS.assign(Min=LEVELS.min(axis=0), Max=LEVELS.max(axis=0)),
    "wide, with a setting": COLUMNS.assign(celsius=80),
    "wide, with numbered rows": COLUMNS.assign(no=range(1, 9)),
    "wide, with dates": COLUMNS.assign(logged=pd.date_range("2024-01-01", periods=8)),
    "wide, numbered, with remarks": COLUMNS.set_axis(["hours", *range(101, 107)], axis=1).assign(
        remark="fine"
    ),
    "remarks, names and constants": LONG.assign(
        remark=np.where(NOISE > 1, "noisy", None), serial_name=LONG["unit"] + "-x", rig=3
    ).rename(columns={"serial_name": "name"}),
    "the level on another scale": LONG.assign(thou=LONG["wear"] / 0.0254),
    "numbered visits": LONG.assign(visit=LONG["hours"] // 250 + 1),
    **{
        f"units called {names[0]}": COLUMNS.set_axis(["hours", *names], axis=1)
        for names in (
            ["Anna", "Bob", "Max", "Dora", "Emil", "Fay"],
            ["Unit A", "Unit B", "Unit C", "Unit D", "Unit E", "Unit F"],
            ["Machine", "Press", "Lathe", "Mill", "Saw", "Drill"],
            [f"wear {side} (mm)" for side in ("north", "south", "east", "west", "top", "foot")],
        )
    },
}


@pytest.mark.parametrize("name", HARMLESS)
def test_what_cannot_change_the_fit_draws_no_warning(read, name):
    found = read(HARMLESS[name])
    assert pair(found) == wiener(HOURS, LEVELS)
    assert found.warnings == ()


def test_a_total_is_no_unit(read):
    found = read(CASES / "total-row.csv", model="gamma-process")
    assert found.model.shape == approx(0.028999, rel=1e-4)
    assert "Skipped row 17: a summary, not a unit." in found.notes


@pytest.mark.parametrize(
    ("table", "column", "words"),
    [
        (LONG.assign(load=np.repeat(LOADS, 8)), "load", "--by load"),
        (LONG.assign(alloy=np.repeat(list("xxxyyy"), 8)), "alloy", "--by alloy"),
        (LONG.assign(volts=NOISE), "volts", "--value volts"),
        (LONG.assign(count=np.repeat(LOADS, 8)), "count", "may count units"),
        (LONG.assign(status=np.where(LONG.index == 4, "replaced", "ok")), "status", "row 6"),
        (LONG.assign(remark=np.where(LONG.index == 4, "Replaced", None)), "remark", "row 6"),
        (LONG.assign(status=np.where(LONG.index == 4, "bad", None)), "status", "--by status"),
        (ROWS.reset_index().assign(load=LOADS), "load", "--by load"),
        (ROWS.reset_index().assign(load=range(5, 11)), "load", "--by load"),
        (COLUMNS.assign(phase=list("aaaabbbb")), "phase", "--by phase"),
    ],
    ids=range(10),
)
def test_a_column_that_may_matter_draws_a_warning_until_it_is_ignored(read, table, column, words):
    (warning,) = read(table).warnings
    assert words in warning
    assert f"--ignore {column}" in warning
    settled = read(table, ignore=column)
    assert (pair(settled), settled.warnings) == (wiener(HOURS, LEVELS), ())


def test_a_unit_is_ignored_by_its_column(read):
    assert pair(read(COLUMNS, ignore=["Pump A", 3])) == wiener(HOURS, LEVELS[2:])
    assert pair(read(ROWS.reset_index(), ignore=1750)) == wiener(HOURS[:-1], LEVELS[:, :-1])


SHARED_NAMES = LONG.assign(unit=np.repeat(list("abcabc"), 8), load=np.repeat(LOADS, 8))
GROUPED = {
    "long": LONG.assign(load=np.repeat(LOADS, 8)),
    "names shared": SHARED_NAMES.sample(frac=1, random_state=0),
    "said once": LONG.assign(load=np.where(LONG["hours"] == 0, np.repeat(LOADS, 8), None)),
    "rows": ROWS.reset_index().assign(unit=list("abcabc"), load=LOADS),
    "blocks": SHARED_NAMES.pivot(index=["load", "hours"], columns="unit", values="wear").to_csv(),
}


@pytest.mark.parametrize("name", GROUPED)
def test_each_group_is_fitted_alone(read, name):
    groups = read(GROUPED[name], by="load")
    assert {name: pair(found) for name, found in groups.items()} == {
        "10": wiener(HOURS, LEVELS[:3]),
        "50": wiener(HOURS, LEVELS[3:]),
    }
    assert groups.warnings == ()


def test_groups_have_their_own_starts_and_directions(read):
    table = GROUPED["long"].assign(wear=lambda f: f["wear"].where(f["load"] == 10, 12 - f["wear"]))
    groups = read(table, by="load")
    assert pair(groups["50"]) == wiener(HOURS, LEVELS[3:])
    assert "The level falls from about 12." in " ".join(groups["50"].notes)


def test_a_unit_that_changes_group_draws_a_warning(read):
    table = LONG.assign(load=np.where(LONG["hours"] < 1000, 10, 50))
    assert "--start unknown" in " ".join(read(table, by="load").warnings)
    groups = read(table, by="load", start="unknown")
    assert pair(groups["50"]) == wiener(HOURS[4:], LEVELS[:, 4:])


@pytest.mark.parametrize("name", ["names shared", "blocks"])
def test_groups_that_are_not_asked_for_are_pointed_out(read, name):
    with pytest.raises(InputError, match="--by load"):
        read(GROUPED[name])


@pytest.mark.parametrize("names", [list("abcdef"), range(6)])
def test_units_under_an_unknown_name_whose_times_never_meet(read, names):
    times = HOURS + np.arange(6)[:, None]
    table = LONG.assign(unit=np.repeat(names, 8), hours=times.ravel()).rename(columns={"unit": "x"})
    with pytest.raises(InputError, match="--unit x"):
        read(table)
    assert pair(read(table, unit="x", start="unknown")) == wiener(times, LEVELS)


def test_one_unit_is_picked_from_a_wide_table(read):
    found = read(COLUMNS, value="Pump B")
    assert (pair(found), found.warnings) == (wiener(HOURS, LEVELS[1]), ())


def test_a_time_of_unknown_name_is_not_taken_for_a_unit(read):
    with pytest.raises(InputError, match="named like a time"):
        read(pd.DataFrame({"a": LEVELS[0], "dist": HOURS, "b": LEVELS[1]}), value="a")


def test_one_unit_with_several_measures(read):
    with pytest.raises(InputError, match="--value capacity"):
        read(CASES / "one-unit.csv")
    found = read(CASES / "one-unit.csv", value="capacity")
    assert (found.model.drift, found.warnings) == (approx(0.00325), ())


@pytest.mark.parametrize("names", [("Kap", "Zust"), ("a1", "a2"), ("Kap", "Innenwiderstand")])
def test_unlike_columns_are_never_quietly_two_units(read, names):
    table = pd.DataFrame({"hours": HOURS, names[0]: 2 - LEVELS[0] / 9, names[1]: 90 + LEVELS[1]})
    assert f"--value {names[0]}" in read(table).warnings[0]


def test_a_condition_beside_the_units_is_pointed_out(read):
    with pytest.raises(InputError, match="--ignore temperature"):
        read(COLUMNS.assign(temperature=20 + NOISE[:8]))


def test_refusals_name_the_options_that_work(read):
    with pytest.raises(InputError, match=r"--unit case.*'VB': choose with --value"):
        read(CASES / "unknown-names.csv")
    found = read(CASES / "unknown-names.csv", unit="case", value="VB")
    assert pair(found) == wiener([0, 5, 10, 15], [[0, 0.1, 0.25, 0.33], [0, 0.12, 0.2, 0.41]])
    assert found.warnings == ()

    with pytest.raises(InputError, match=r"--time.*'capacity', 'voltage': choose with --value"):
        read(CASES / "timestamp.csv")
    with pytest.raises(InputError, match=r"'capacity', 'voltage' seem .* --value capacity"):
        read(CASES / "timestamp.csv", time="cycle")
    found = read(CASES / "timestamp.csv", time="cycle", value="capacity")
    assert pair(found) == wiener([0, 10, 20, 30], [0, 0.03, 0.08, 0.1])


@pytest.mark.parametrize("stamps", [1.7e9 + 60 * HOURS, pd.date_range("2024-01-01", periods=8)])
@pytest.mark.parametrize("unit", [{}, {"unit": "A"}])
def test_a_timestamp_is_never_a_reading(read, stamps, unit):
    table = pd.DataFrame({"hours": HOURS, "timestamp": stamps, "x": LEVELS[0]} | unit)
    assert pair(read(table, time="hours")) == wiener(HOURS, LEVELS[0])


def test_an_option_says_which_way_the_times_run(read):
    square = np.add.outer([0, 1.1, 2.5], [0, 1.3, 2.1, 3.5])
    text = pd.DataFrame(square, [1, 2, 3], [0, 10, 20, 30]).to_csv()
    with pytest.raises(InputError, match=r"--time 1; if along the row, give --unit 1"):
        read(text)
    assert pair(read(text, unit=1)) == wiener([0, 10, 20, 30], square)
    assert pair(read(text, time=1, start="unknown")) == wiener([1, 2, 3], square.T)


PASSAGES = pd.read_csv(CASES / "times-at-levels.csv")
AT_LEVELS = wiener(PASSAGES.to_numpy().T[1:], PASSAGES["crack_mm"])
ACROSS = PASSAGES.set_index("crack_mm").T.rename(columns="{} mm".format).rename_axis("specimen")


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (CASES / "times-at-levels.csv", {}),
        (PASSAGES, {"value": "crack_mm"}),
        (PASSAGES.set_axis(["a", "N1", "N2", "N3"], axis=1), {"value": "a"}),
        (PASSAGES.set_axis(["a", "hours A", "hours B", "hours C"], axis=1), {}),
        (PASSAGES.set_axis(["crack", "t1", "t2", "t3"], axis=1), {}),
        (PASSAGES.set_axis(["crack", 101, 102, 103], axis=1), {}),
        (PASSAGES.iloc[::-1, ::-1], {"value": "crack_mm"}),
        (PASSAGES.assign(crack_mm=20 - PASSAGES["crack_mm"]), {}),
        (PASSAGES.iloc[:, ::-1], {}),
        (PASSAGES.assign(crack_mm=PASSAGES["crack_mm"].map("{} mm".format)), {}),
        (ACROSS.reset_index(), {"value": "9 mm"}),
    ],
    ids=range(11),
)
def test_times_at_levels_fit_as_in_long_form(read, table, options):
    found = read(table, **options)
    assert (pair(found), doubts(found)) == (AT_LEVELS, ())


def test_times_at_levels_in_groups_and_with_a_level_not_reached(read):
    slow = PASSAGES * [1, 2, 2, 2]
    groups = read(pd.concat([PASSAGES.assign(load=9), slow.assign(load=5)]), by="load")
    assert pair(groups["9"]) == AT_LEVELS
    assert pair(groups["5"]) == wiener(slow.to_numpy().T[1:], slow["crack_mm"])
    assert read(PASSAGES.replace(3500, np.nan)).model.drift == approx(11 / (2900 + 2900 + 3200))


def test_axes_are_never_swapped_quietly(read):
    assert "--value crack_mm" in read(PASSAGES, time="crack_mm").warnings[0]
    assert '--value "9 mm"' in read(ACROSS.reset_index()).warnings[0]
    for name in ("a", "cutting length"):
        with pytest.raises(InputError, match=r"is the time, give --time .* give --value"):
            read(PASSAGES.rename(columns={"crack_mm": name}))


def test_skipping_many_dips_draws_a_warning(read):
    noisy = LONG.assign(wear=LONG["wear"] + NOISE / 2)
    assert "Compare wiener-process" in doubts(read(noisy, skip_dips=True))[-1]


def test_virkler_as_it_is(read):
    table = pd.read_csv(path := outside("virkler.csv"))
    found = read(path)
    assert pair(found) == wiener(table.to_numpy().T[1:], table["CrackLength"])
    paths = found._sample.data
    lives = paths.time[np.isclose(paths.level, 49.8 - 9)]
    assert (len(lives), lives.min(), lives.max()) == (68, 222_792, 320_996)


def test_the_lasers_as_they_are(read):
    table = np.loadtxt(outside("gaaslasers_data.txt"), delimiter=",")
    found = read(outside("gaaslasers_data.txt"))
    assert (pair(found), doubts(found)) == (wiener(table[0], table[1:]), ())
    levels = pd.read_csv(outside("gaas_laser.csv"))["increase_pct"].to_numpy().reshape(15, -1)
    found = read(outside("gaas_laser.csv"))
    assert (pair(found), doubts(found)) == (wiener(table[0], levels), ())


def test_alloy_a_as_it_is(read):
    steps = pd.read_csv(path := outside("alloy_a_crack.csv")).groupby("unit").diff().dropna()
    found = read(path)
    assert (pair(found), doubts(found)) == (wiener(*np.cumsum([[0, 0], *steps.values], 0).T), ())
    assert "The level rises from about 0.9." in " ".join(found.notes)


def test_the_resistors_as_they_are(read):
    table = pd.read_csv(path := outside("carbon_film_resistor.csv"))
    assert "--by celsius" in read(path).warnings[0]
    groups = read(path, by="celsius")
    assert list(groups) == ["83", "133", "173"]
    for celsius, part in table.groupby("celsius"):
        times, levels = (part[name].to_numpy().reshape(-1, 4) for name in table.columns[2:])
        assert pair(groups[str(celsius)]) == wiener(times, levels)


def test_metal_wear_as_it_is(read):
    loads, start = doubts(read(path := outside("metalwear.csv")))
    assert "--by grams" in loads
    assert "--start" in start
    groups = read(path, by="grams", start=0, power="free")
    assert list(groups) == ["10.0", "50.0", "100.0"] and not any(map(doubts, groups.values()))
    passage = optimize.brentq(lambda cycles: groups["100.0"].model.mean_level(cycles) - 30, 1, 500)
    assert passage == approx(180, rel=0.15)


def test_remarks_are_no_rival_to_the_words_that_name_the_units():
    wear = [0, 1.1, 2.3, 0, 1.4, 2.1]
    table = pd.DataFrame({"location": [*"aaabbb"], "years": [0, 1, 2] * 2, "wear": wear})
    found = fit(table.assign(Remarks=[*"uvwxyz"]), model="wiener-process")
    assert found.model.drift == approx((2.3 + 2.1) / 4) and found.warnings == ()
