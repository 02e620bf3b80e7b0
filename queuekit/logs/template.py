"""Files to fill in, for a centre with no export of its own. The rows are invented."""

TEMPLATES = {
    "calls": """\
arrival,wait_seconds,handle_seconds,outcome,agent,queue
2026-03-09 09:00:12,0,245,answered,Agent 1,Support
2026-03-09 09:01:40,0,310,answered,Agent 2,Support
2026-03-09 09:02:05,48,,abandoned,,Support
2026-03-09 09:03:31,46,182,answered,Agent 1,Support
""",
    "intervals": """\
interval_start,arrivals,abandoned,average_handle_seconds,average_wait_seconds,agents
2026-03-09 09:00,42,3,262,18,8
2026-03-09 09:30,57,6,248,31,9
2026-03-09 10:00,64,4,271,22,11
2026-03-09 10:30,61,2,255,12,11
""",
}
