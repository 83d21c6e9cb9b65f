"""The readers of calibration cards and DSN weather, and the delays that cards give."""

from datetime import UTC, datetime

import numpy as np
import pytest

from skyfreq.cli.inspection import describe
from skyfreq.errors import InputError
from skyfreq.formats import cards, dsn_weather
from skyfreq.level2.card_delay import delay, value_m
from skyfreq.settings.load import load_settings

ION = "dsn/cassini_2005_283/s15dimd2005_274_2005_305.ion"
TRO = "dsn/cassini_2005_283/s15dimd2005_274_2005_294.tro"
SEASONAL = "dsn/media/seasonal_tro_excerpt.csp"
WEATHER = "dsn/media/weather_2017_w10_excerpt.tab"
NOON_S = datetime(2005, 10, 10, 12, tzinfo=UTC).timestamp()


def card(form="NRMPOW(0, 3.6)", span=("11:00", "13:00"), comment="", site="C10"):
    return (
        f"ADJUST(DOPRNG) BY {form} MODEL(CHPART)\n"
        f"FROM(05/10/10,{span[0]}) TO(05/10/10,{span[1]}) DSN({site}) SCID(82). #{comment}\n"
    )


@pytest.fixture
def read(tmp_path):
    def from_text(text, reader=cards):
        (tmp_path / "file").write_text(text)
        return reader.read(str(tmp_path / "file"))

    return from_text


@pytest.mark.parametrize("name", [ION, TRO, SEASONAL])
def test_every_real_card_parses(shared, name):
    text, found = (shared / name).read_text(), cards.read(str(shared / name))
    starts = [n for n, line in enumerate(text.splitlines(), 1) if line.startswith("ADJUST")]
    assert [c.line for c in found] == starts
    assert sum(c.is_predicted for c in found) == text.count("PRE ")
    assert sum(c.medium == "wet" for c in found) == text.count("WET")
    # Each time has one comma, and the rest part the numbers.
    assert sum(len(c.numbers) - 1 for c in found) == text.count(",") - 2 * len(starts)


def test_a_real_polynomial_at_its_ends_and_middle(shared):
    first = cards.read(str(shared / ION))[0]
    assert (first.site, first.spacecraft, first.made) == ("C60", 82, "20051004 15:31")
    start_s = datetime(2005, 10, 1, 1, 21, tzinfo=UTC).timestamp()
    time_s = start_s + np.array([0, 0.5, 1]) * (14 * 3600 + 9 * 60)
    # The even coefficients add up to 1.6948 and the odd ones to 0.3565.
    assert value_m(first, time_s) == pytest.approx([1.3383, 1.0094, 2.0513], abs=1e-9)


def test_the_seasonal_delay_at_goldstone(shared):
    wet, dry = cards.read(str(shared / SEASONAL))[:2]
    time_s = datetime(1972, 1, 1, tzinfo=UTC).timestamp() + 31557600 * np.array([33, 33.25])
    # New Year: the mean and the cosines. A quarter on: a0 + b1 - a2 - b3 + a4.
    assert value_m(dry, time_s) == pytest.approx([2.0573, 2.0504], abs=1e-9)
    year_s = np.linspace(NOON_S, NOON_S + 31557600, 50)
    assert value_m(dry, year_s) + value_m(wet, year_s) == pytest.approx(2.15, abs=0.07)


def around_noon(found, edges_s=(-15, -5, 5, 15)):
    time_s = NOON_S + np.array(edges_s, float)
    return delay(found, time_s[:-1], time_s[1:])


def test_a_step_between_cards_is_no_doppler(read):
    early = card("NRMPOW(1, 1.8)", ("11:00", "12:00"))
    late = card("NRMPOW(9, 5.4)", ("12:00:00.001", "13:00"))
    assert around_noon(read(early + late)).rate_m_s == pytest.approx([1e-3, 2e-3, 3e-3], rel=1e-4)


def test_no_card_reaches_beyond_its_span(read):
    found = around_noon(read(card(span=("11:00", "12:00"))))
    assert found.covered.tolist() == [True, False, False]
    assert found.rate_m_s == pytest.approx([2e-3, 0, 0])


@pytest.mark.parametrize(
    "loser",
    [
        card(comment="ADJ 051013 15:31"),
        card("NRMPOW(0, 9)", comment="S03 PRE 051020 15:31"),
        card("NRMPOW(0, 9)", ("11:30", "12:30"), "ADJ 991012 15:31"),
    ],
    ids=["repeated", "predicted", "older"],
)
def test_one_of_two_overlapping_cards_holds(read, loser):
    winner = card(comment="ADJ 051013 15:31")
    for text in (winner + loser, loser + winner):
        assert around_noon(read(text)).rate_m_s == pytest.approx(1e-3)


def test_rival_cards_are_refused(read):
    with pytest.raises(InputError, match=r"line 3: the card differs from that in .*line 1"):
        around_noon(read(card() + card("NRMPOW(0, 9)")))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("DELETE(ALL) FROM(05/10/10,11:00) TO(05/10/10,12:00) DSN(C10).", "DELETE"),
        (card("DNRMPOW(1, 2)"), "form 'DNRMPOW'"),
        (card("NRMPOW(1,, 2)"), "not a number"),
        (card("NRMPOW(1 2)"), "not a number"),
        (card("NRMPOW(nan)"), "not a number"),
        (card("TRIG(100, 1, 2)"), "pairs"),
        (card(span=("13:00", "11:00")), "not later"),
        (card(span=("11:00", "25:00")), "not a time"),
        (card(site="C20"), "station number"),
        (card().replace("CHPART", "PLASMA"), "model 'PLASMA'"),
        (card().replace("SCID", "BAND"), "clause BAND"),
        (card().replace(").", ")") + card(), "twice"),
        (card()[:60], "cut off"),
    ],
)
def test_a_bad_command_is_refused_with_its_line(read, text, cause):
    with pytest.raises(InputError, match=f"line 4: .*{cause}"):
        read(card() + "# FITSIG= .05\n" + text)


def test_real_weather(shared):
    site, rows = dsn_weather.read(str(shared / WEATHER))
    assert (site, len(rows.readings)) == (10, 14)
    assert rows.readings[[0, -1]].tolist() == [[58, 897.1, 10.7], [58, 895.3, 7.1]]
    assert rows.time.posix_s()[-1] == datetime(2017, 1, 2, 2, 30, tzinfo=UTC).timestamp()


def test_empty_weather_fields_shift_no_column(shared, read):
    text = (shared / WEATHER).read_text().replace("2.8", "   ").replace("896.7", "     ")
    rows = read(text, dsn_weather).rows
    assert rows.readings[:2].tolist() == [[58, 897.1, 10.7], [56, 896.8, 9.3]]
    assert "left out: 1" in rows.notes[0].text


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("896.7", "896,7", "7: '896,7'"), (" 0030", " 0070", "7: '0070'"), ("002", "003", "15: 2017")],
)
def test_bad_weather_is_refused_with_its_line(shared, read, old, new, cause):
    with pytest.raises(InputError, match=f"line {cause}"):
        read((shared / WEATHER).read_text().replace(old, new), dsn_weather)


def test_inspect_knows_both_by_content(shared, tmp_path):
    for name, key, value in ((ION, "cards", "94, 43 predicted"), (WEATHER, "complex", "C10")):
        (tmp_path / "nameless").write_bytes((shared / name).read_bytes())
        assert dict(describe(str(tmp_path / "nameless"), load_settings()))[key] == value
