"""Progress where there is no terminal to draw a bar on."""

from fepost.cli.terminal import ProgressBar


def test_a_log_hears_of_a_long_stage_and_of_the_time_left(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr("time.monotonic", lambda: now[0])
    monkeypatch.setattr("rich.console.monotonic", lambda: now[0])
    with ProgressBar() as bar:
        for name, seconds in (("Quick", 0.1), ("Slow", 2.0)):
            bar.stage(name, 20)
            for _ in range(20):
                now[0] += seconds
                bar.advance()
    assert capsys.readouterr().err.splitlines() == [
        "Slow: 15%, 0:00:34 left",
        "Slow: 95%, 0:00:02 left",
    ]
