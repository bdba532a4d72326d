from datetime import UTC, datetime, timedelta

import pytest

from cpshunt import InputError
from cpshunt.depot import Depot, Track, TrackType, Train, read, write
from tests.depot.helpers import assignment

TRAINS = "train,arrival,departure,length\nZürich 1,2026-03-02 18:05,2026-03-13 06:00,82.5\n"
TRACKS = "track,type,length\nT1,LIFO,1070\nT 2,FREE,300\n"
TRAIN = Train("Zürich 1", datetime(2026, 3, 2, 18, 5), datetime(2026, 3, 13, 6), 82.5)
DEPOT = Depot([TRAIN], [Track("T1", TrackType.LIFO, 1070), Track("T 2", TrackType.FREE, 300)])


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(trains=TRAINS, tracks=TRACKS, encoding="utf-8"):
        (tmp_path / "trains.csv").write_bytes(trains.encode(encoding))
        (tmp_path / "tracks.csv").write_bytes(tracks.encode(encoding))
        return read("trains.csv", tracks="tracks.csv")

    return load


def faults(load, *texts, **named):
    with pytest.raises(InputError) as error:
        load(*texts, **named)
    return list(error.value.faults)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_encodings(load, encoding):
    assert load(encoding=encoding) == DEPOT


@pytest.mark.parametrize(
    "text",
    [
        TRAINS.replace(",", ";").replace(".", ","),
        "sep=;\n" + TRAINS.replace(",", ";"),
        TRAINS.replace(",", "\t").replace("\n", "\r\n"),
        TRAINS.replace(",", " , ").replace("train", "TRAIN").replace("length", "Length (m)"),
        "Week 10,,,\n\n" + TRAINS.replace("\n", ",,\n,,,\n\n"),
        TRAINS.replace("82.5", '"82,5 m"'),
        TRAINS.replace("2026-03-02", "2.3.2026").replace("2026-03-13", "13.03.2026"),
        TRAINS.replace("2026-03-02", "02/03/2026").replace("2026-03-13", "13/03/2026"),
        TRAINS.replace("2026-03-02 18:05", "3/2/2026 6:05 pm").replace("2026-03-13", "3/13/2026"),
        TRAINS.replace(" 18:05", "T18:05:00.000"),
        "length,note,departure,arrival,train\n82.5,washed,2026-03-13 6:00,2026-03-02 18:05,Zürich 1",
    ],
)
def test_spellings(load, text):
    assert load(text) == DEPOT


@pytest.mark.parametrize("length", ["1 070", "1'070", "1.070,0", "1,070.00", "1.07E+03"])
def test_thousands(load, length):
    assert load(tracks=TRACKS.replace(",", ";").replace("1070", length)) == DEPOT


def test_another_number_shows_which_mark_is_decimal(load):
    assert load(tracks="track;type;length\nT1;lifo;1.070\nT 2;Free;300,0\n") == DEPOT


def test_what_is_ambiguous_is_refused(load):
    trains = TRAINS.replace("2026-03-02", "02/03/2026").replace("2026-03-13", "04/03/2026")
    found = faults(load, trains, "track;type;length\nT1;LIFO;1.070\n")
    assert "arrival '02/03/2026 18:05' does not show whether the day or the month is first" in found[0]
    assert found[2] == "tracks.csv, row 2: length '1.070' can be read in two ways; write 1070 or 1.0700"


def test_optional_columns(load):
    header = "train,arrival,departure,length,weight,pinned,barred,Mean delay (min)\n"
    stay = "2026-03-02T18:05Z,2026-03-03 06:00+01:00,80"
    a, b, c = load(f"{header}a,{stay},2.5,T1,T 2,0\nb,{stay},,,T1|T 2,7.5\nc,{stay}\n").trains
    assert (a.weight, a.pinned, a.barred, a.mean_delay) == (2.5, "T1", {"T 2"}, timedelta(0))
    assert (b.barred, b.mean_delay) == ({"T1", "T 2"}, timedelta(seconds=450))
    assert (c.weight, c.pinned, c.barred, c.mean_delay) == (1, None, set(), timedelta(hours=1))
    assert c.departure == datetime(2026, 3, 3, 5, tzinfo=UTC)


def test_an_unknown_column_is_mentioned(load, caplog):
    load(TRAINS.replace("length", "length,wieght"))
    assert "ignoring the columns ['wieght']" in caplog.text


def test_all_faults_of_both_files_are_told_at_once(load):
    trains = (
        "train,arrival,departure,length,pinned\n"
        "a,2026-03-02 18:00,2026-03-02 17:00,80,\n\n"
        "a,2026-02-30 18:00,2026-03-03,nan,T9\n"
        ",2026-03-02 18:00Z,2026-03-03 06:00,0,\n"
        "b,2026-03-02 18:00,2026-03-03 06:00,82,5,x\n"
    )
    assert faults(load, trains, "track,type,length\nT1,STACK,100\nT1,FIFO,\n") == [
        "trains.csv, row 2: departure 2026-03-02 17:00 is not after arrival 2026-03-02 18:00",
        "trains.csv, row 4: train 'a' is repeated (first in row 2)",
        "trains.csv, row 4: arrival '2026-02-30 18:00' is not a date and time that exists",
        "trains.csv, row 4: departure '2026-03-03' is not a date with a time, such as 2026-03-02 18:30",
        "trains.csv, row 4: length 'nan' is not a number",
        "trains.csv, row 4: is pinned to 'T9', which is not a track",
        "trains.csv, row 5: train is empty",
        "trains.csv, row 5: arrival '2026-03-02 18:00Z' has a UTC offset, unlike the first time given",
        "trains.csv, row 5: length must be between 0.001 and 1000000, not 0",
        "trains.csv, row 6: has more cells than the header; put quotes round a cell that holds ','",
        "tracks.csv, row 2: type 'STACK' is not FIFO, LIFO or FREE",
        "tracks.csv, row 3: track 'T1' is repeated (first in row 2)",
        "tracks.csv, row 3: length is empty",
    ]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("", "is empty"),
        ("T1,LIFO,100\n", "has no header"),
        ("track,type,length\n", "lists no tracks"),
        ("track,type,length (ft)\nT1,LIFO,100\n", "the column 'length' is missing"),
        ("track,type,length,Length\nT1,LIFO,100,1\n", "the column 'length' appears twice"),
        ('track,type,length\n"T1,LIFO,100\nT2,LIFO,100\n', "quote"),
        ('track,type,length,note\nT1,LIFO,100,"old\nT2,LIFO,100,\n', "quote"),
        ('track,type,length\n"' + "x" * 200_000, "quote"),
    ],
    ids=range(8),
)
def test_broken_tables(load, text, fault):
    (found,) = faults(load, tracks=text)
    assert fault in found


def test_every_train_is_written_and_read_back(load, tmp_path):
    depot = load(TRAINS + '"a, ""b""",2026-03-02 18:05,2026-03-03 06:00,80\n')
    plan = assignment(**{'a, "b"': "T 2 BA"})
    write(plan, "out.csv", depot=depot)
    written = (tmp_path / "out.csv").read_text(encoding="utf-8")
    assert written == 'train,track,enter,leave\nZürich 1,,,\n"a, ""b""",T 2,B,A\n'
    assert read("out.csv", depot=depot) == plan


def test_an_input_is_never_overwritten(load):
    with pytest.raises(InputError, match="it is an input file"):
        write(assignment(), "tracks.csv", depot=load())


def test_sides_may_be_left_out_except_on_a_free_track(load, tmp_path):
    depot, path = load(), tmp_path / "plan.csv"
    path.write_text("train,track\nx,T1\n")
    assert read(path, depot=depot) == assignment(x="T1 AA")
    path.write_text("train,track,enter,leave\nx,T 2,,C\nx,,,\n")
    causes = [fault.partition("plan.csv, ")[2] for fault in faults(read, path, depot=depot)]
    assert causes == [
        "row 2: enter is empty",
        "row 2: leave 'C' is not A or B",
        "row 3: train 'x' is repeated (first in row 2)",
    ]


HEADER, STAY = "train,arrival,departure,length", "2026-03-02 18:05,2026-03-03 06:00"


def test_data_above_the_header_is_a_fault(load):
    assert faults(load, f"Depot,North,,\na,{STAY},80\nb,{STAY},\n{HEADER}\nz,{STAY},80\n") == [
        f"trains.csv, row {row}: looks like data, but is above the header in row 4" for row in (2, 3)
    ]


def test_no_trains_is_mentioned(load, caplog):
    assert load(HEADER).trains == ()
    assert "trains.csv lists no trains" in caplog.text


@pytest.mark.parametrize(
    "text",
    [
        f'{HEADER},note\na,{STAY},80,"big\nb,{STAY},80,x\nc,{STAY},80,"late"\n',
        f'{HEADER},note\na,{STAY},80,"big\nb,{STAY},80,12"\n',
        f'note,{HEADER}\n"big,a,{STAY},80\n12",b,{STAY},80\n',
        f'{HEADER},"note\na,{STAY},80,x\n',
        f'{HEADER}\n"a"b,{STAY},80\n',
    ],
    ids=range(5),
)
def test_a_stray_quote_swallows_no_rows(load, text):
    (found,) = faults(load, text)
    assert "quote" in found


@pytest.mark.parametrize(
    "text",
    [
        f'{HEADER},note\na,{STAY},80,"wash,\nthen sand, fuel, water, and go"\n',
        f'note,{HEADER}\n"wash\nsand",a,{STAY},80\n',
        f'{HEADER},"note\n(free text)"\na,{STAY},80,12" wheel\n',
        f'{HEADER}\n"a" , {STAY}, "80" \n',
    ],
    ids=range(4),
)
def test_harmless_quotes(load, text):
    assert [(train.name, train.length) for train in load(text).trains] == [("a", 80)]


def test_a_name_does_not_show_the_decimal_mark(load):
    trains = f'{HEADER},barred\na,{STAY},"1,070",\nb,{STAY},80,"1,2"\n'
    (found,) = faults(load, trains, "track,type,length\n1,LIFO,300\n2,LIFO,300\n")
    assert "'1,070' can be read in two ways" in found


@pytest.mark.parametrize("other", ["", f"b,{STAY},80,,\n"])
def test_a_decimal_comma_without_quotes_shifts_no_columns(load, other):
    (found,) = faults(load, f"{HEADER},weight,pinned\na,{STAY},300,5,,\n{other}")
    assert "row 2: has more cells than the header" in found


def test_every_row_may_end_with_a_delimiter(load):
    assert len(load(f"{HEADER}\na,{STAY},80,\n\nb,{STAY},80,\n").trains) == 2


@pytest.mark.parametrize("clock", ["0:30 PM", "18:00 AM", "13:00 pm"])
def test_am_and_pm_need_an_hour_from_1_to_12(load, clock):
    (found,) = faults(load, TRAINS.replace("18:05", clock))
    assert "an hour that is not from 1 to 12" in found


def test_too_many_tracks_are_refused(load):
    with pytest.raises(InputError, match=r"tracks\.csv: has more than the limit of 2000 tracks"):
        load(tracks=TRACKS + "".join(f"K{n},LIFO,100\n" for n in range(1999)))
