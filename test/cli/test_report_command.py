from support import short_file


def test_simulate_and_report_print_where_the_report_is(run, tmp_path):
    scenario = short_file(tmp_path, duration_s=2, uav={"goal_m": [-59, -40]})
    line, report = "Report        runs/a/report.html\n", tmp_path / "runs/a/report.html"
    status, printed = run("simulate", scenario, "--out", "runs/a")
    assert (status, printed.endswith(line)) == (0, True)
    first = report.read_bytes()
    report.unlink()
    assert run("report", "runs/a") == (0, line)
    assert report.read_bytes() == first

    for folder, cause in {
        "runs": "There is one in 'runs/a'",
        "runs/b": "no such folder",
        "runs/a/flight.csv": "give the folder",
    }.items():
        status, printed = run("report", folder)
        assert (status, cause in printed) == (2, True)
