"""Windows and units that were once passed over. 100 cycles of 120 MPa last 2e6 / 1.2^5 / 100."""

import numpy as np
import pytest

import fepost

MATERIAL = {
    "mean_stress": "none",
    "sn": {"amplitude": 100, "cycles": 2e6, "slope": 5, "below_knee": "same-slope"},
}
LIFE = 2e6 / 1.2**5 / 100
TIME = np.arange(600) / 10
LOAD = np.where((TIME >= 10) & (TIME < 30), 120, 20) * (-1.0) ** np.arange(600)
WINDOW = [10, 29.9]


def table(folder, header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    (folder / "s.csv").write_text("\n".join([header, *rows]), "utf-8")
    return str(folder / "s.csv")


def run(event):
    return fepost.run({"material": MATERIAL, "load": [event]}, threads=1)


def signal(path, channel=(), **keys):
    channels = [{"signal": "S", **dict(channel)}]
    return run({"type": "channels", "signals": path, "channels": channels, **keys})


@pytest.mark.parametrize(
    "name",
    [
        *("Time (seconds)", "Time [Sec]", "Time (secs)", "time_seconds", "Timestamp", "X_Value"),
        *("Elapsed Time", "Elapsed time [s]", "Messzeit", "clock [s]"),
    ],
)
def test_a_window_is_in_the_time_however_that_is_headed(tmp_path, name):
    result = signal(table(tmp_path, f"S,{name}", LOAD, TIME), window=WINDOW)
    assert result["life"] == pytest.approx(LIFE) and not result.warnings


@pytest.mark.parametrize("name", ["Aika", "distance [m]", "時間"])
def test_a_column_that_may_be_the_time_is_not_guessed(tmp_path, name):
    path = table(tmp_path, f"{name},S", TIME, LOAD)
    with pytest.raises(fepost.InputError, match="may be the time"):
        signal(path, window=[10, 30])
    assert signal(path, window=WINDOW, time=name)["life"] == pytest.approx(LIFE)
    assert signal(path, window=[101, 300], time="samples")["life"] == pytest.approx(LIFE)


def test_times_of_day_are_not_passed_over(tmp_path):
    path = table(tmp_path, "logged,S", [f"12:00:{t:04.1f}" for t in TIME], LOAD)
    with pytest.raises(fepost.InputError, match="may be the time"):
        signal(path, window=[10, 30])


@pytest.mark.parametrize("name", ["Time (seconds)", "Aika"])
@pytest.mark.parametrize("times", [["n/a", *TIME[1:]], TIME % 40])
def test_a_damaged_or_restarted_time_does_not_become_samples(tmp_path, name, times):
    with pytest.raises(fepost.InputError, match='time = "samples"'):
        signal(table(tmp_path, f"{name},S", times, LOAD), window=[10, 30])


def test_a_count_of_rows_is_no_time(tmp_path):
    result = signal(table(tmp_path, "No,S", range(1, 601), LOAD), window=[101, 300])
    assert result["life"] == pytest.approx(LIFE) and not result.warnings


def test_an_rpc_file_states_its_time(tmp_path):
    header = {"FORMAT": "BINARY", "NUM_HEADER_BLOCKS": 3, "NUM_PARAMS": 10, "DELTA_T": 0.1}
    header |= {"DATA_TYPE": "FLOATING_POINT", "CHANNELS": 1, "FRAMES": 1, "DESC.CHAN_1": "S"}
    header |= {"PTS_PER_FRAME": 600, "PTS_PER_GROUP": 600}
    text = "".join(f"{key:\0<32}{value!s:\0<96}" for key, value in header.items())
    (path := tmp_path / "s.rsp").write_bytes(
        text.ljust(1536, "\0").encode() + LOAD.astype("<f4").tobytes()
    )
    assert signal(path, window=WINDOW)["life"] == pytest.approx(LIFE)
    assert signal(path, window=[101, 300], time="samples")["life"] == pytest.approx(LIFE)
    assert "`decimal` has no effect" in signal(path, decimal=",").warnings[0]


def test_a_sliver_of_a_record_is_doubted_unless_it_is_its_one_large_event(tmp_path):
    in_millis = table(tmp_path, "time [ms],S", 1000 * TIME, LOAD)
    assert "keeps 5 of 600 samples" in signal(in_millis, window=[100, 500]).warnings[0]
    strike = table(tmp_path, "time,S", TIME, np.where(abs(TIME - 20) < 0.3, 2, 1) * LOAD)
    assert not signal(strike, window=[19.5, 20.5]).warnings


def test_the_time_as_a_load_is_doubted(tmp_path):
    path = table(tmp_path, "time,S", TIME, LOAD)
    assert "only rises" in signal(path, {"signal": 1, "scale": 4}).warnings[0]


@pytest.mark.parametrize(
    ("name", "unit", "size"),
    [
        *((name, "N", 1e3) for name in ("Fz [kN] front", "Fz (kN) filtered", "Fz-kN", "Fz.kN")),
        ("Fz_kN_filt", "N", 1e3),
        ("[kN] Fz", "N", 1e3),
        ("Fz (klbf)", "N", 4448.2216152605),
        ("M (KNM)", "N m", 1e3),
        ("My_kN_m_raw", "N m", 1e3),
    ],
)
def test_a_unit_is_seen_wherever_it_stands(tmp_path, name, unit, size):
    path = table(tmp_path, f"time,{name}", TIME[:200], LOAD[100:300] / size)
    result = signal(path, {"signal": 2, "unit": unit})
    assert result["life"] == pytest.approx(LIFE) and not result.warnings


@pytest.mark.parametrize("name", ["Fz", "Fz (t)", "Fz (kilonewtons)", "Fz [K N] a", "Fz_kilo_N_a"])
def test_a_unit_with_nothing_to_convert_from_is_said(tmp_path, name):
    path = table(tmp_path, f"time,{name}", TIME, LOAD)
    assert "nothing to convert from" in signal(path, {"signal": 2, "unit": "N"}).warnings[0]


def psd(folder, heading, **keys):
    path = table(folder, f"Hz,{heading}", [10, 110], [0.1, 0.1])
    return run({"type": "psd", "psd": path, "seconds": 3600, **keys})


@pytest.mark.parametrize("heading", ["PSD_g2_Hz", "g2_per_hz", "PSD [g^2/Hz]"])
def test_a_densitys_unit_is_seen_when_spelt_out(tmp_path, heading):
    result = psd(tmp_path, heading, unit="m/s2", scale=1)
    assert result["rms_stress"] == pytest.approx(9.80665 * 10**0.5) and not result.warnings
    assert "nothing to convert from" in psd(tmp_path, "level", unit="m/s2", scale=9).warnings[0]


def test_a_scale_does_not_switch_a_conversion_off(tmp_path):
    ksi = 6.894757
    assert psd(tmp_path, "ksi^2/Hz", scale=2)["rms_stress"] == pytest.approx(2 * ksi * 10**0.5)
    by_hand = psd(tmp_path, "ksi^2/Hz", scale=6.9)
    assert by_hand["rms_stress"] == pytest.approx(6.9 * 10**0.5)
    assert "not converted again" in by_hand.warnings[0]
    path = table(tmp_path, "time,S [ksi]", TIME, LOAD / ksi)
    assert "times 2 are taken as MPa" in signal(path, {"scale": 2}).warnings[0]
    assert not signal(path, {"scale": 6.9}).warnings
