import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import riskcore as rc
from riskcore.data import limits

DAYS = pd.bdate_range("2024-01-10", periods=30, name="Date").as_unit("us")
WIDE = pd.DataFrame(
    {"AAA": np.linspace(990.5, 1020, 30), "BBB": np.linspace(7.25, 5, 30)}, DAYS
).round(2)


def read(text, **options):
    return rc.read_prices(text.encode() if isinstance(text, str) else text, **options)


def named(name, content):
    file = io.BytesIO(content.encode() if isinstance(content, str) else content)
    file.name = name
    return file


def zipped(**files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    with pd.ExcelWriter(buffer := io.BytesIO()) as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, startrow=2, startcol=1)
    return buffer.getvalue()


def assert_same(frame, expected):
    pd.testing.assert_frame_equal(frame, expected, check_freq=False, check_names=False)


@settings(max_examples=150)
@given(
    seed=st.integers(0, 1000),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from(
        [("", "."), (",", "."), ("", ","), (".", ","), ("\xa0", ","), ("'", ".")]
    ),
    currency=st.sampled_from(["", "$", "R$ ", "€"]),
    dates=st.sampled_from(
        [
            "%F",
            "%d/%m/%Y",
            "%m/%d/%y",
            "%d.%m.%Y",
            "%Y%m%d",
            "%d-%b-%y",
            "%B %d, %Y",
            "%F 16:00:00-05:00",
        ]
    ),
    blank=st.sampled_from(["", "null", "#N/A", "-", "n.d."]),
    long=st.booleans(),
    newest_first=st.booleans(),
    framed=st.booleans(),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_generated_files_round_trip(
    seed, encoding, separator, marks, currency, dates, blank, long, newest_first, framed, line_end
):
    rng = np.random.default_rng(seed)
    values = 10 ** rng.uniform(0, 5, 3) * np.exp(rng.normal(0, 0.02, (30, 3)).cumsum(axis=0))
    values[rng.random(values.shape) < 0.1] = np.nan
    expected = pd.DataFrame(values.round(2), DAYS, ["Ação", "LOW", "B, Inc."])

    def number(value):
        return (
            blank
            if np.isnan(value)
            else currency + f"{value:,.2f}".translate({44: marks[0], 46: marks[1]})
        )

    cells = expected.map(number).set_axis(pd.Index(DAYS.strftime(dates), name="Date"))
    cells = cells.iloc[:: -1 if newest_first else 1].reset_index()
    if long:
        cells = cells.melt("Date", var_name="Symbol", value_name="Close")
    text = cells.to_csv(sep=separator, index=False)
    if framed:
        text = f"Price export\nCreated 2024-03-01\n\n{text}\nSource: a vendor\n"
    data = read(text.replace("\n", line_end).encode(encoding))
    assert data.kind == "prices"
    assert_same(data.frame, expected)


QUOTES = pd.concat(
    {"Open": WIDE + 1, "Close": WIDE + 2, "Adj Close": WIDE, "Volume": WIDE * 9}, axis=1
)
LAYOUTS = {
    "two heading rows": lambda: QUOTES.rename_axis(columns=["Price", "Ticker"]).to_csv(),
    "tickers above fields": lambda: QUOTES.swaplevel(axis=1).sort_index(axis=1).to_csv(),
    "joined headings": lambda: QUOTES.set_axis([f"{t}.{f}" for f, t in QUOTES], axis=1).to_csv(),
    "long quotes": lambda: QUOTES.stack().rename_axis(["Date", "Company"]).to_csv(),
    "R": lambda: WIDE.to_csv(index_label=False, sep=" "),
    "row numbers": lambda: WIDE.reset_index().to_csv(),
    "dates last": lambda: WIDE.assign(When=DAYS).to_csv(index=False),
    "dates across": lambda: WIDE.T.to_csv(),
    "shuffled": lambda: WIDE.sample(frac=1, random_state=0).to_csv(date_format="%d/%m/%Y"),
    "serial dates": lambda: WIDE.set_axis(
        pd.Index((DAYS - pd.Timestamp("1899-12-30")).days, name="Date")
    ).to_csv(),
    "unix time": lambda: WIDE.set_axis(pd.Index(DAYS.as_unit("s").asi8, name="time")).to_csv(),
    "repeated row": lambda: pd.concat([WIDE, WIDE.iloc[3:4]]).to_csv(),
    "gzip": lambda: gzip.compress(WIDE.to_csv().encode()),
    "zip of quotes": lambda: zipped(
        README="Prices", **{f"{t}.csv": QUOTES.xs(t, axis=1, level=1).to_csv() for t in WIDE}
    ),
    "zip of periods": lambda: zipped(a=WIDE.iloc[:20].to_csv(), b=WIDE.iloc[15:].to_csv()),
    "excel": lambda: workbook(Notes=pd.DataFrame({"a": ["b"]}), Prices=WIDE),
    "excel with merged headings": lambda: workbook(Sheet1=QUOTES),
    "a sheet per asset": lambda: workbook(**{t: QUOTES.xs(t, axis=1, level=1) for t in WIDE}),
    "parquet": lambda: WIDE.tz_localize("Asia/Tokyo").to_parquet(),
    "parquet quotes": lambda: QUOTES.to_parquet(),
    "long parquet": lambda: (
        WIDE.stack().rename_axis(["date", "ticker"]).rename("close").reset_index().to_parquet()
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout):
    assert_same(read(LAYOUTS[layout]()).frame, WIDE)


@pytest.mark.parametrize(
    "cell",
    ["5 de março de 2024", "05-mar-24", "Tue, March 5th 2024", "2024年3月5日", "5. März 2024"],
)
def test_dates_in_words(cell):
    assert read(f'Date;A\n"{cell}";1.5\n').frame.index[0] == pd.Timestamp("2024-03-05")


def test_day_or_month_first_is_asked_about_unless_the_calendar_settles_it():
    text = "Date,A\n01/02/2024,1.5\n02/02/2024,1.6\n05/02/2024,1.7\n"
    with pytest.raises(rc.InputError, match=r"more than one way. Set date_order to 'dmy'"):
        read(text)
    assert read(text, date_order="mdy").frame.index[-1] == pd.Timestamp("2024-05-02")
    months = pd.date_range("2020-01-01", periods=30, freq="MS", name="Date")
    for spelling in ("%d/%m/%Y", "%m/%d/%Y"):
        assert read(WIDE.set_axis(months).to_csv(date_format=spelling)).frame.index.equals(months)


def test_thousands_or_decimals_is_asked_about_unless_the_file_settles_it():
    text = "Data;Último\n14.08.2023;119.380\n15.08.2023;118.500\n"
    with pytest.raises(rc.InputError, match=r"119.380.*Set decimal"):
        read(text)
    assert read(text, decimal=",").frame.iloc[0, 0] == 119_380
    assert read(text + "16.08.2023;99.850,5\n").frame.iloc[0, 0] == 119_380
    assert (
        read("Data;Último;Var%\n14.08.2023;119.380;0,5%\n15.08.2023;118.500;-0,7%\n").frame.iloc[
            0, 0
        ]
        == 119_380
    )
    assert read("Data;A\n14.08.2023;1.003\n15.08.2023;998\n").frame.iloc[0, 0] == 1003
    plain = read("Date,A\n2023-08-14,119.380\n2023-08-15,118.500\n")
    assert plain.frame.iloc[0, 0] == 119.38 and "“119.380” is a decimal" in " ".join(plain.notes)


@pytest.mark.parametrize(
    ("heading", "row", "expected"),
    [
        ("Date,TRDPRC_1,HIGH_1,LOW_1,OPEN_PRC", "1.5,4,1,3", {"TRDPRC_1": 1.5}),
        ("date,1. open,4. close,5. adjusted close", "3,2,1.5", {"5. adjusted close": 1.5}),
        ("Date,Gold Price,Oil Price,S&P 500", "1.5,2,3", {"Gold": 1.5, "Oil": 2, "S&P 500": 3}),
        (
            "End Date,1/15/2021\n\n,A US,B US\nDates,PX_LAST,PX_LAST",
            "1.5,2",
            {"A US": 1.5, "B US": 2},
        ),
        (",A,,B,\nDates,PX_LAST,PX_VOLUME,PX_LAST,PX_VOLUME", "1.5,9,2,9", {"A": 1.5, "B": 2}),
        ("Date,AAPL,Volume", "1.5,900", {"AAPL": 1.5}),
        ("snapped_at,price,market_cap,total_volume", "1.5,900,80", {"price": 1.5}),
        ("Date,3M", "148.5", {"3M": 148.5}),
        ("Date,KO,PEP,DGS10", "50.5,90,4", {"KO": 50.5, "PEP": 90}),
    ],
)
def test_vendors_headings(heading, row, expected):
    data = read(f"{heading}\n2021-01-13,{row}\n2021-01-14,{row}\n")
    assert (data.kind, data.frame.iloc[0].to_dict()) == ("prices", expected)


def test_returns_keep_their_units(five):
    for scale, units in ((1, "fraction"), (100, "percent")):
        data = read((scale * five).to_csv())
        assert (data.kind, data.units, data.log) == ("returns", units, False)
        assert data.frame.to_numpy() == pytest.approx(scale * five.to_numpy())
    assert read(five.map("{:.3%}".format).to_csv()).units == "percent"
    assert rc.read_prices(named("log returns.csv", five.to_csv())).log
    with pytest.raises(rc.InputError, match="fraction or percent"):
        read((5 * five).clip(-0.9).to_csv())


def test_rates_become_zero_coupon_prices():
    data = read(
        "Date,6 Mo,2 Yr\n2024-01-15,10,21\n2024-01-16,-0.5,4.5\n2024-01-17,1,2\n2024-01-18,1,2\n",
        kind="rates",
    )
    assert rc.zero_prices(data.frame).iloc[0].tolist() == pytest.approx(
        [100 / 1.1**0.5, 100 / 1.21**2]
    )
    assert rc.zero_prices(data.frame, convention="360").iloc[0].tolist() == pytest.approx(
        [100 / 1.05, 100 / 1.42]
    )
    assert read((WIDE / 200).set_axis(["DGS3MO", "DGS10"], axis=1).to_csv()).kind == "rates"
    daily = pd.DataFrame({"Selic": [0.05]})
    assert rc.zero_prices(daily, {"Selic": 1 / 252}, units="percent a day").iloc[
        0, 0
    ] == pytest.approx(100 / 1.0005)
    with pytest.raises(rc.InputError, match="tenor of Selic"):
        rc.zero_prices(daily)


def test_cotahist_keeps_the_spot_market_and_its_quotation_factor():
    def record(ticker, market, cents, factor):
        return f"012020010202{ticker:<12}{market}{'':29}{0:052}{cents:013}{0:089}{factor:07}".ljust(
            245
        )

    lines = [
        "00COTAHIST.2020",
        record("ABCD3", "010", 1234, 1),
        record("ABCD3F", "020", 9, 1),
        record("LOTE4", "010", 870, 1000),
    ]
    data = read(zipped(**{"COTAHIST.TXT": "\r\n".join(lines)}))
    assert data.frame.loc["2020-01-02"].to_dict() == {"ABCD3": 12.34, "LOTE4": 0.0087}
    with pytest.raises(rc.InputError, match="Line 4 is a cut"):
        read("\n".join(lines)[:-100])


def test_files_merge_by_date_and_clashes_are_kept_apart():
    first, second = WIDE[["AAA"]].iloc[:20], WIDE[["AAA"]].iloc[10:] + 1
    data = rc.read_prices([named("a.csv", first.to_csv()), named("b.csv", second.to_csv())])
    assert data.frame.count().to_dict() == {"AAA (a.csv)": 20, "AAA (b.csv)": 20}
    with pytest.raises(rc.InputError, match="one kind"):
        rc.read_prices(
            [
                named("a.csv", first.to_csv()),
                named("r.csv", WIDE.diff().mul([1, -1] * 15, axis=0).to_csv()),
            ]
        )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("Date,A\n", "No column of dates"),
        ("Date,A\n04-Jan,1.5\n05-Jan,1.6\n", "that have a year"),
        ("Date,A\n2024-01,0.91\n2024-02,0.62\n2024-03,0.43\n2024-04,1.05\n", "Set kind"),
        ("<html><body>Log in</body></html>", "web page"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\x01", "not text"),
        (b"PK\x03\x04broken", "damaged"),
        (b"PAR1broken", "damaged Parquet"),
        (
            "Date,A\n2024-01-15,1.5\n2024-13-16,1.6\n2024-01-17,1.7\n2024-01-18,1\n2024-01-19,2\n",
            "Row 3 .*2024-13-16",
        ),
        ("Date,A\n2024-01-15,1.5\n2024-01-16,ca 1.6\n2024-01-17,1.7\n", "Row 3: “ca 1.6” in A"),
        ("Date;A\n2024-01-15;1.5\n2024-01-16;1,6\n2024-01-17;1.7\n", "Row 3: “1,6” in A"),
        ("Date,A\n2024-01-15,1,5\n2024-01-16,1,6\n", "Row 2 has 3 cells"),
        ("Date,A\n13/01/2024,1.5\n01/14/2024,1.6\n", "the same way"),
        ("Date,Open,High,Low\n2024-01-15,1.5,2,1\n", "Set column to"),
        (
            "Date,A,Date,B\n2024-01-15,1.5,2024-01-16,2\n2024-01-16,1.5,2024-01-17,2\n",
            "second list of dates",
        ),
        ("Date,A\n" + "".join(f"2024-01-15 1{h}:00,1.{h}\n" for h in range(8)), "times of day"),
    ],
)
def test_unreadable_files_name_the_cause(content, words):
    with pytest.raises(rc.InputError, match=words):
        read(content)


@given(
    st.lists(st.tuples(st.integers(0, 600), st.binary(max_size=4)), max_size=6),
    st.sampled_from(list(LAYOUTS)[:12]),
)
def test_damage_never_gives_a_traceback(edits, layout):
    content = bytearray(LAYOUTS[layout]().encode())
    for position, junk in edits:
        content[position : position + 3] = junk
    try:
        assert read(bytes(content)).frame.index.is_monotonic_increasing
    except rc.InputError as error:
        assert str(error).startswith("The file: ")


def test_limits(monkeypatch, tmp_path):
    with pytest.raises(rc.InputError, match="2,000 assets"):
        read(pd.DataFrame(1.5, DAYS[:2], range(2001)).add_prefix("A").to_csv())
    with pytest.raises(rc.InputError, match="50,000 dates"):
        read(pd.DataFrame({"A": 1.5}, pd.date_range("1850", periods=50_001)).to_csv())
    with pytest.raises(rc.InputError, match="cannot be opened"):
        rc.read_prices(tmp_path / "missing.csv")
    monkeypatch.setattr(limits, "MAX_BYTES", 10_000)
    for archive in (zipped(a="0" * 20_000), gzip.compress(b"0" * 20_000)):
        with pytest.raises(rc.InputError, match="counted unpacked"):
            read(archive)
