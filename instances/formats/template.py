"""A workbook to fill in, with a small shop as its example."""

from datetime import date, datetime, time, timedelta

from instances.formats.cells.books.writing import Sheet, workbook_bytes

_ADVICE = (
    ("Orders", "One row for each order. Add columns of your own, and they come out on the work lists."),
    (
        "Routings",
        "One row for each step of a product. It takes its setup time plus the quantity times its time per piece.",
    ),
    (
        "Routings, further",
        "The next step starts within a Max wait. A Blocking step (yes) keeps its machine until then. "
        "With a Transfer batch size, so many pieces go ahead at a time. With Scrap, the step and those before it "
        "make more pieces. A Number of splits lets so many machines share a lot. For several routes of a product, "
        "give each row its route's name under Alternative route.",
    ),
    ("Work centres", "How many machines each has. At 50% efficiency, work takes twice as long."),
    (
        "Ovens",
        "A work centre with a Load capacity takes steps of one Family together, by their Size per piece. "
        "Its time does not grow with the quantity, and so goes under Time per lot.",
    ),
    (
        "Progress",
        "A row for each step that is done or in progress. Finished pieces of a whole order go under Qty done.",
    ),
    (
        "BOM, Stock, Receipts",
        "What a piece takes, what is there, and what is to arrive. An order waits for what it lacks.",
    ),
    (
        "Shifts",
        "When work is done. * means all machines; a machine or work centre with rows of its own has only those.",
    ),
    ("Downtime", "Repairs and holidays. A day alone, as start and end, is all of that day."),
    ("Settings", "When the plan starts, and the unit in which it is shown."),
    (
        "What is optional",
        "All sheets but Orders and Routings, and the columns after Quantity and after Time per piece.",
    ),
    ("Next", "Replace the examples. Then see what is understood with: islandshop inspect FILE"),
)


def template_bytes(today: date) -> bytes:
    monday = datetime.combine(today + timedelta(days=7 - today.weekday()), time(7))

    def day(number: int) -> date:
        return monday.date() + timedelta(days=number)

    orders = [
        ("A-101", "Bracket", 40, "Example customer", day(1), "high", "open"),
        ("A-102", "Shaft", 20, "Example customer", day(2), "normal", "open"),
        ("A-103", "Bracket", 100, "Another customer", day(4), "normal", "open"),
    ]
    routings = [
        ("Bracket", 10, "Saw", 10, 1, "Cut"),
        ("Bracket", 20, "Mill", 15, 3, "Mill the slot"),
        ("Shaft", 10, "Saw", 10, 2, "Cut"),
        ("Shaft", 20, "Lathe", 20, 6, "Turn"),
        ("Shaft", 30, "Mill", 15, 4, "Mill the keyway"),
    ]
    routing_headings = "Product", "Step", "Work centre", "Setup time (min)", "Time per piece (min)", "Operation name"
    process: tuple[str, ...]
    process = "Time per lot (min)", "Max wait (min)", "Blocking", "Transfer batch size", "Family", "Size per piece"
    process += "Scrap %", "Wait (working days)", "Number of splits", "Alternative route"
    return workbook_bytes(
        [
            Sheet("Read me", ("Sheet", "What goes there"), _ADVICE),
            Sheet(
                "Orders",
                (
                    "Order",
                    "Product",
                    "Quantity",
                    "Customer",
                    "Due date",
                    "Priority",
                    "Status",
                    "Hard deadline",
                    "Qty done",
                ),
                [(*row, None, None) for row in orders],
            ),
            Sheet("Routings", routing_headings + process, [row + (None,) * len(process) for row in routings]),
            Sheet("Progress", ("Order", "Step", "Status", "Qty done", "Actual machine"), []),
            Sheet(
                "Work centres",
                ("Work centre", "Count", "Efficiency (%)", "Load capacity"),
                [("Saw", 1, 100, None), ("Lathe", 1, 100, None), ("Mill", 2, 100, None)],
            ),
            Sheet(
                "Shifts",
                ("Machine", "Days", "Start", "End", "Break start", "Break end"),
                [("*", "Mon-Fri", "07:00", "15:30", "12:00", "12:30")],
            ),
            Sheet(
                "Downtime",
                ("Machine", "Start", "End"),
                [("Lathe", monday + timedelta(days=3), monday + timedelta(days=3, hours=4))],
            ),
            Sheet("BOM", ("Product", "Material", "Qty per piece"), [("Bracket", "Steel", 0.5), ("Shaft", "Steel", 2)]),
            Sheet("Stock", ("Material", "On hand"), [("Steel", 120)]),
            Sheet("Receipts", ("Material", "Date", "Quantity"), [("Steel", day(1), 100)]),
            Sheet("Settings", ("Setting", "Value"), [("Start", monday), ("Unit", "minutes")]),
        ]
    )
