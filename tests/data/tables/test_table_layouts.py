"""Layouts other than one long or wide table, figures with units, and names."""

import datetime

import openpyxl
import pandas as pd
import pytest
from found import fields, has
from hypothesis import given, settings
from hypothesis import strategies as st

from simsel.data.tables import read_results, units
from simsel.errors import SimselError

EXPECTED = {"base": [12.5, 11.25, 13], "extra": [6.5, 7.75, 6]}
PARTS = {
    name: pd.DataFrame({"replication": [1, 2, 3], "mean_wait": waits, "utilisation": [0.81, 0.77, 0.85]})
    for name, waits in EXPECTED.items()
}


def values(table):
    return {name: responses.tolist() for name, responses in table.values().items()}


def workbook(path, sheets):
    with pd.ExcelWriter(path) as writer:
        for title, frame in sheets.items():
            frame.to_excel(writer, sheet_name=title, index=False)
    return path


def test_a_file_a_sheet_or_a_frame_for_each_system(tmp_path):
    PARTS["base"].to_csv(tmp_path / "base.csv", index=False)
    PARTS["extra"].to_csv(tmp_path / "extra.txt", sep=";", decimal=",")
    for name, frame in PARTS.items():
        (tmp_path / name).mkdir()
        frame.to_csv(tmp_path / name / "results.csv")
    sources = [
        [tmp_path / "base.csv", tmp_path / "extra.txt"],
        [tmp_path / name / "results.csv" for name in PARTS],
        workbook(tmp_path / "all.xlsx", PARTS),
        PARTS,
    ]
    for source in sources:
        table = read_results(source, response="mean wait", replication="replication")
        assert (values(table), table.labels, table.warnings) == (EXPECTED, [["1", "2", "3"]] * 2, [])
        with pytest.raises(SimselError, match="Choose it with --response"):
            read_results(source)
    with pytest.raises(SimselError, match="given twice"):
        read_results([tmp_path / "base.csv"] * 2)


def test_parts_that_do_not_belong_together(tmp_path):
    summary = pd.DataFrame({"plan": ["base", "extra"], "mean": [12.25, 6.75]})
    table = read_results(workbook(tmp_path / "a.xlsx", {"Summary": summary} | PARTS), response="mean_wait")
    assert values(table) == EXPECTED
    assert fields(table.warnings, "table_sheets_left_out") == {"titles": ["Summary"]}
    waits = pd.DataFrame({"y": [1.5, 2.5]})
    for parts, message in [
        ({"a": waits, "b": waits.rename(columns={"y": "z"})}, "different responses"),
        ({"a": waits, "b": pd.DataFrame({"y": ["5%", "6%"]})}, "different units"),
        (dict.fromkeys("xy", waits.assign(policy=["a", "b"])), "several systems, in column 'policy'"),
        ({"wait": waits, "cost": waits}, "different measures"),
    ]:
        with pytest.raises(SimselError, match=message):
            read_results(parts)


def test_parts_with_systems_of_their_own():
    frame = pd.DataFrame({"beds": [2, 2, 3, 3], "y": [1.5, 2.5, 3.5, 4.5]})
    assert read_results({"x": frame, "z": frame}, system="beds").systems == ["x: 2", "x: 3", "z: 2", "z: 3"]
    assert read_results({"x": frame[:2], "z": frame[2:]}, system="beds").systems == ["2", "3"]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("plan,rep 1,rep 2,rep 3\nbase,12.5,11.25,13\nextra,6.5,7.75,6\n", {}),
        (",Run_1,Run_2,Run_3,Run_4,Mean\nbase,12.5,11.25,13,,12.25\nextra,6.5,7.75,6,,6.75\n", {}),
        ("plan,1,2,3\nbase,12.5,11.25,13\nextra,6.5,7.75,6\n", {"header": True}),
        ("plan,beds,R1,R2,R3,Low 95%\nbase,3,12.5,11.25,13,9\nextra,4,6.5,7.75,6,5\n", {"layout": "rows"}),
        ("plan,Run 1,Run 2,Run 3,-95%,95%\nbase,12.5,11.25,13,9,14\nextra,6.5,7.75,6,5,8\n", {}),
        ("rep 1,rep 2,rep 3,plan\n12.5,11.25,13,base\n6.5,7.75,6,extra\n", {}),
        ("plan,y\nbase,12.5%\n\nbase,11.25%\nbase,13%\nextra,6.5%\nextra,7.75%\nextra,6%\n", {}),
        ("plan,run,y\nbase,1,12.5\n,2,11.25\n,3,13\nextra,1,6.5\n,2,7.75\n,3,6\n", {"system": "plan"}),
        ("plan,a,b,c\nbase,12.5,11.25,13\nextra,6.5,7.75,6\n", {"layout": "rows"}),
        ("base,12.5,11.25,13\nextra,6.5,7.75,6\n", {"layout": "rows", "header": False}),
        ("plan;rep1;rep2;rep3\nbase;12,5 %;11,25 %;13 %\nextra;6,5 %;7,75 %;6 %\n", {}),
    ],
)
def test_other_layouts_read_like_the_long_one(saved, text, options):
    table = read_results(saved(text), **options)
    assert (values(table), table.warnings) == (EXPECTED, [])


def test_columns_named_as_runs_stay_systems_beside_a_plain_index(saved):
    assert read_results(saved(",run 1,run 2\n0,1.5,2.5\n1,1.75,2.25\n")).systems == ["run 1", "run 2"]
    assert read_results(saved("beds,run 1,run 2\n3,1.5,2.5\n4,1.75,2.25\n")).systems == ["3", "4"]


def test_merged_cells_name_rows_but_are_no_observations(tmp_path):
    frame = pd.DataFrame({"rule": list("aaaabbbb"), "rate": [0.5, 0.5, 0.125, 0.125] * 2, "run": [1, 2] * 4})
    frame.assign(y=[n + 0.5 for n in range(8)]).set_index(["rule", "rate", "run"]).to_excel(tmp_path / "m.xlsx")
    table = read_results(tmp_path / "m.xlsx", system=["rule", "rate"])
    assert values(table)["rule=b, rate=0.125"] == [6.5, 7.5] and len(table.values()) == 4
    book = openpyxl.load_workbook(tmp_path / "m.xlsx")
    book.active.merge_cells("D8:D9")
    book.save(tmp_path / "m.xlsx")
    assert values(read_results(tmp_path / "m.xlsx", system=["rule", "rate"]))["rule=b, rate=0.125"] == [6.5]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["85.2%", "50%", "-1 %", "75%"], [85.2, 50, -1, 75]),
        (["$1,200.50", "-$3", "($4.75)", "0"], [1200.5, -3, -4.75, 0]),
        (["1.200,5 €", "3 €", "4,75 €", "-2 €"], [1200.5, 3, 4.75, -2]),
        (["00:12:30", "1:00:00.5", "1 day, 0:00:01", "100:00:00"], [750, 3600.5, 86401, 360000]),
        (["2:30", "0:05", "75:00", "1:01"], [150, 5, 4500, 61]),
        (["12 min", "3.5 min", "4min", "7 min"], [12, 3.5, 4, 7]),
    ],
)
def test_figures_with_one_unit(cells, expected):
    long = pd.DataFrame({"plan": list("aabb"), "rep": [1, 2, 1, 2], "y": cells})
    wide = pd.DataFrame({"a": cells, "b": cells})
    assert values(read_results(long)) == {"a": expected[:2], "b": expected[2:]}
    assert values(read_results(wide)) == {"a": expected, "b": expected}


def test_units_do_not_change_what_bare_numbers_say(saved):
    path = saved("discount,share,cost\n10%,5%,1.5\n10%,6%,2.5\n20%,7%,3.5\n20%,8%,4.5\n")
    assert values(read_results(path)) == {"10%": [1.5, 2.5], "20%": [3.5, 4.5]}
    assert values(read_results(path, system="discount", response="share")) == {"10%": [5, 6], "20%": [7, 8]}


def test_times_in_a_workbook_and_a_frame(tmp_path):
    book = openpyxl.Workbook()
    for row in ["a", "b"], [datetime.time(0, 2, 5), datetime.timedelta(hours=25)], [datetime.time(1)] * 2:
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    expected = {"a": [125, 3600], "b": [90000, 3600]}
    assert values(read_results(tmp_path / "t.xlsx")) == expected
    assert values(read_results(pd.DataFrame(expected).apply(pd.to_timedelta, unit="s"))) == expected


@settings(max_examples=100, derandomize=True)
@given(st.timedeltas(datetime.timedelta(0), datetime.timedelta(days=400)), st.text("0123456789:%$.,-() dh", max_size=9))
def test_durations_read_back_and_no_text_crashes(span, text):
    assert units.split_unit(str(span))[1] == pytest.approx(span.total_seconds(), abs=1e-7)
    assert units.split_unit(text) is None or units.is_figure(units.split_unit(text)[1])


@pytest.mark.parametrize(
    ("column", "names", "expected"),
    [
        ("x", ["1.1", "1.10"], ["1.1", "1.10"]),
        ("x", ["1.2", "1.10"], ["1.2", "1.10"]),
        ("scenario", ["1.10", "1.11"], ["1.10", "1.11"]),
        ("scenario", ["1", "1.0"], ["1", "1.0"]),
        ("x", ["1", "1.0", "base"], ["1", "1.0", "base"]),
        ("scenario", ["1.0", "2.0"], ["1", "2"]),
        ("scenario", ["1.000e+00", "2.500e+00"], ["1", "2.5"]),
        ("x", ["0.50", "0.75"], ["0.5", "0.75"]),
    ],
)
def test_names_stay_text_unless_their_zeros_are_a_format(saved, column, names, expected):
    text = f"{column},y\n" + "".join(f"{name},{y}\n" for name in names for y in (1.5, 2.25))
    assert read_results(saved(text), system=column).systems == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("run,mean_wait,utilisation\n1,9.5,0.8\n2,8.5,0.7\n", "different measures.*a file or a sheet for each"),
        ("avgWait,TimeInSystem\n9.5,10.1\n8.5,12.5\n", "different measures"),
        ("nurse wait (min),nurse utilisation\n9.5,0.8\n8.5,0.7\n", "different measures"),
        ("beds,wait,cost\n3,9.5,1.5\n4,8.5,2.5\n5,7.5,3.5\n6,6.5,4.5\n7,5.5,5.5\n", "'beds'.*no replications"),
        ("plan,wait,cost\na,9.5,1.5\nb,8.5,2.5\n", "no replications"),
        ("variable,value\nwait,9.5\nwait,8.5\ncost,1.5\ncost,2.5\n", "different measures"),
        (",Run 1,Run 2\nAverage wait,10,11\nUtilisation,80,81\n", "different measures"),
        ("Rep,Identifier,Average\n1,Q.Wait,9.5\n2,Q.Wait,8.5\n1,R.Util,0.5\n2,R.Util,0.7\n", "different measures"),
        ("plan,y\na,5%\na,0.06\nb,7%\nb,8%\n", "line 3: '0.06' in column 'y' is not in %"),
        ("plan,y\na,$5\na,€6\nb,$7\nb,$8\n", "line 3: '€6'"),
        ("a,b\n5%,$7\n6%,$8\n", "different units"),
        ("5%,7%\n6%,8%\n4%,9%\n", "--header or --no-header"),
        ("plan,rep 1,rep 2\na,1.5,2.5\na,1.25,oops\n", "line 3: 'a' already has line 2"),
        ("plan,rep 1,rep 2\na,1.5,2.5\nb,1.25,oops\n", "line 3: 'oops'"),
        ('"BehaviorSpace results"\n"[run number]","1","2"\n"x","3","3"\n', "Export its Table output"),
        ("run,type,module,name,attrname,attrvalue,value\nr0,scalar,m,d,,,1.5\n", "Pivot it"),
    ],
)
def test_what_is_not_ranked_says_why(saved, text, message):
    with pytest.raises(SimselError, match=message):
        read_results(saved(text))


@pytest.mark.parametrize(
    "header", ["wait A,wait B", "short queue,long queue", "low cost,high throughput", "base,wait", "agent,random"]
)
def test_systems_may_be_named_after_measures(saved, header):
    table = read_results(saved(header + "\n9.5,10.25\n8.5,11.5\n"))
    assert (table.systems, table.warnings) == (header.split(","), [])


def test_the_users_word_makes_columns_systems(saved):
    path = saved("Wartezeit,Auslastung\n29.5,0.8\n28.5,0.7\n")
    assert has(read_results(path).warnings, "table_columns_may_be_measures")
    assert read_results(path, layout="wide").warnings == []
    assert len(read_results(saved("wait,cost\n9.5,0.8\n8.5,0.7\n"), layout="wide").values()) == 2


def test_a_summary_sheet_is_left_out_though_it_has_the_response(tmp_path):
    summary = pd.DataFrame({"scenario": list(PARTS), "mean_wait": [12.25, 6.75]})
    table = read_results(workbook(tmp_path / "a.xlsx", PARTS | {"Summary": summary}), response="mean_wait")
    assert values(table) == EXPECTED
    assert fields(table.warnings, "table_sheets_left_out") == {"titles": ["Summary"]}


def test_a_table_of_summaries_is_called_one(saved):
    with pytest.raises(SimselError, match=r"holds summaries \('mean', 'std'.*Give the replications"):
        read_results(saved("scenario,mean,std,count\nbase,100.5,19.3,12\nextra,78.9,32.1,12\nearly,84.3,19.6,12\n"))
