"""For each kind of sample, the same shop under other headings, in another order and with other spellings."""

from datetime import datetime, time

import pytest
from planner_files import EXPECTED, PLANNERS, as_csv, options_of, sample, sheets_of, workbook

from islandshop import InputError

GERMAN = "Arbeitsplatz=Machine; Stunden=Hours; AVO=Step; Auftragsnr.=Order"
PLAIN = "Work Ctr=Machine; Job #=Order; Std Hrs=Hours; Oper=Step"
FRENCH = "Poste de charge=Machine; N° OF=Order; Durée (h)=Hours; Phase=Step"

# By sample: for each sheet its new title and its columns as `new=old`; and other spellings of its cells.
RENAMED = {
    "quantity_times_piece_time.csv": (
        {"Sheet": "te [min/Stk]=Cycle time (min/pc); Maschine=Machine; Menge=Qty; Vorgang=Step; Auftrag=Order"},
        {},
    ),
    "setup_plus_run.csv": (
        {"Sheet": "run_minutes=Run time (min); wc=Machine; setup_minutes=Setup time (min); op_no=Step; job_id=Order"},
        {},
    ),
    "job_named_once.csv": (
        {
            "Sheet": "Workstation (Operations)=Machine; Work Order=Job; Time (Operations)=Duration; "
            "Sequence ID (Operations)=Step"
        },
        {},
    ),
    "column_per_machine.csv": (
        {"Sheet": "Mill 1=Mill 1; Teil=Job; Mill 2=Mill 2; Lathe 1=Lathe 1; Schritt=Operation; Lathe 2=Lathe 2"},
        {"": "-"},
    ),
    "flow_matrix.csv": ({"Sheet": "Cutting (h)=Cutting; Welding (h)=Welding; Painting (h)=Painting; Pedido=Job"}, {}),
    "bracketed_machine_lists.csv": (
        {"Sheet": "processing_time=Duration; eligible_machines=Machines; op_index=Step; job_id=Job"},
        {"[1 2]": "['1', '2']", "[2 3]": "['2', '3']", "[1 3]": "['1', '3']", "[3]": "['3']", "[1]": "['1']"},
    ),
    "orders_and_routings.xlsx": (
        {
            "Routings:Arbeitspläne": "Minuten=Minutes; Arbeitsplatz=Machine; Artikelnummer=Product; Pos.=Step",
            "Orders:Kundenaufträge": "Artikel=Product; Auftragsnummer=Order",
        },
        {},
    ),
    "odoo_work_orders.csv": (
        {
            "Sheet": "État=Status; Ordre de fabrication=Manufacturing Order; Ordre de travail=Work Order; "
            "Poste de travail=Work Center; Durée réelle=Real Duration; Durée prévue=Expected Duration; Produit=Product"
        },
        {"Ready": "Prêt", "Waiting": "En attente"},
    ),
    "order_with_several_parts.csv": (
        {"Sheet": "Item Code=Part; Op Seq=Step; Sales Order=Order; Hrs=Hours; Resource=Machine"},
        {},
    ),
    "predecessor_column.csv": (
        {"Sheet": "Depends on=Predecessor; Activity=Task; Project=Job; Time=Duration; Station=Machine"},
        {},
    ),
    "same_sequence_different_work.csv": (
        {"Sheet": "Op Description=Operation; Seq=Sequence ID; Machine=Workstation; Mins=Time; MO=Work Order"},
        {},
    ),
    "wait_after_step.csv": (
        {"Sheet": "Cool-down (h)=Move time to next step (h); Order=Job; Work centre=Machine; Op=Step; Run (h)=Hours"},
        {},
    ),
    "unit_column.csv": (
        {"Sheet": "Auftrag=Order; Vorgabewert=Duration; Einheit=Unit; Arbeitsplatz=Machine; Vorgang=Step"},
        {"MIN": "Min.", "H": "STD"},
    ),
    "sap_sequence_zero.csv": (
        {"Sheet": "ARBPL=Work center; VORNR=Operation; Folge=Sequence; AUFNR=Order; Dauer=Duration"},
        {"0": "000000"},
    ),
    "dated_shifts.xlsx": (
        {"Operations:Vorgänge": GERMAN, "Shifts:Schichtplan": "Datum=Date; Von=Start; Bis=End; Maschine=Machine"},
        {},
    ),
    "machine_counts.xlsx": (
        {"Operations:Routing": PLAIN, "Machines:Capacity": "No. of machines=Count; Work center=Machine"},
        {},
    ),
    "machine_groups.xlsx": (
        {
            "Operations:Ops": "Machine type=Machine; Job=Order; Hours=Hours; Op=Step",
            "Machines:Assets": "Type=Group; Equipment ID=Machine",
        },
        {},
    ),
    "machine_efficiency.xlsx": (
        {
            "Operations:Work": "Duration (min)=Minutes; Work Center=Machine; Seq=Step; Order=Order",
            "Machines:Work Centers": "Time Efficiency=Efficiency (%); Work Center=Machine",
        },
        {},
    ),
    "setup_matrix.xlsx": (
        {
            "Operations:Gammes": FRENCH,
            "Setups:Changeover matrix": "prev / next=From \\ To; 1003=1003; 1001=1001; 1002=1002",
        },
        {},
    ),
    "holiday_list.xlsx": (
        {"Operations:Vorgänge": GERMAN, "Holidays:Betriebsferien": "Anlass=Name; Tag=Date"},
        {},
    ),
    "break_within_shift.xlsx": (
        {
            "Operations:Jobs to do": PLAIN,
            "Shifts:Working hours": "Lunch from=Break start; Lunch to=Break end; From=Start; To=End; Weekdays=Days",
        },
        {},
    ),
    "finished_operations.csv": (
        {"Sheet": f"Systemstatus=Status; {GERMAN}"},
        {"Done": "RÜCK FREI", "Ready": "FREI", "Cancelled": "LÖVM"},
    ),
    "alternative_machine_column.csv": ({"Sheet": f"Alt. WC=Alternative machine; {PLAIN}"}, {"": "-"}),
    "subcontracted_step.csv": ({"Sheet": f"Sous-traitance=Subcontracted; {FRENCH}"}, {"yes": "Oui", "no": "Non"}),
    "job_waits_for_jobs.csv": ({"Sheet": f"Waits for=Predecessor orders; {PLAIN}"}, {"1001, 1002": "1002; 1001"}),
    "machine_and_operator_rows.csv": (
        {"Sheet": "Res. type=Resource type; Order=Job; Hours=Duration; Resource ID=Resource; Op=Step"},
        {"Machine": "Equipment", "Operator": "Labor"},
    ),
    "chinese_headings.csv": ({"Sheet": "设备编号=机器; 工时(小时)=加工时间; 工单号=工件; 工序号=工序"}, {}),
}
WRITTEN_OUT = {
    "aligned_pairs.txt": (
        "Order   Time 1  Machine 1   Time 2  Machine 2   Time 3  Machine 3\n"
        "=====   ======  =========   ======  =========   ======  =========\n"
        "0       5       0           3       2           6       1\n"
        "1       4       2           2       1           7       0\n"
        "2       3       1           4       0           5       2\n"
    ),
    "column_pair_per_job.xlsx": workbook(
        Plan="Week 9\n,1001,,1002,,1003,\nSchritt,Dauer,Maschine,Dauer,Maschine,Dauer,Maschine\n"
        "1,3,Lathe,4,Mill,5,Saw\n2,1,Mill,8,Saw,3,Lathe\n3,2,Saw,5,Lathe,6,Mill"
    ),
}


def renamed(name):
    layouts, spellings = RENAMED[name]
    sheets = sheets_of(PLANNERS / name)
    for titles, columns in layouts.items():
        top, *rows = sheets.pop(titles.partition(":")[0])
        pairs = [pair.split("=") for pair in columns.split("; ")]
        cells = [[row[top.index(old)] for _, old in pairs] for row in rows]
        body = [[spellings.get(cell, cell) for cell in row] for row in cells]
        sheets[titles.rpartition(":")[2]] = [[new for new, _ in pairs], *body]
    return workbook(**sheets) if name.endswith(".xlsx") else as_csv(sheets["Sheet"], ";")


def test_every_kind_has_one():
    assert {*RENAMED, *WRITTEN_OUT, "uncalculated_formulas.xlsx"} == EXPECTED.keys()


@pytest.mark.parametrize("name", [*RENAMED, *WRITTEN_OUT])
def test_a_second_file_is_the_same_shop(name, read):
    shop = read(WRITTEN_OUT.get(name) or renamed(name), name, **options_of(name))
    assert shop == sample(name), shop.notes


def test_a_second_file_with_formulas_that_were_never_calculated(read):
    rows = [
        ("Liefertermin", "Maschine", "Auftrag", "Stunden"),
        ("=DATE(2027,3,5)", "Saw", "A", time(4)),
        (datetime(2027, 3, 4), "Saw", "B", 2),
    ]
    with pytest.raises(InputError, match=r"cell A2: the formula '=DATE\(2027,3,5\)' was never calculated"):
        read(workbook(Plan=rows), "shop.xlsx")
