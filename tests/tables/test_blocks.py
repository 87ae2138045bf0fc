import pytest

from fepost.errors import InputError
from fepost.tables.blocks import read_blocks

SCALED = {"step": 1, "max": 1.5, "min": -1, "cycles": 10_000}
PAIR = {"steps": [2, 3], "cycles": 500}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("step,max,min,cycles\n1,1.5,-1,1e4\n", [SCALED]),
        ("Spectrum\n\nCycles;Min;Max;Load case\n10 000;-1;1,5;1\n", [SCALED]),
        ('block,step,max,min,cycles,note\n7,1,1.5,-1,"10000",kerb\n', [SCALED]),
        (",step,max,min,cycles\n0,1,1.5,-1,10000\n", [SCALED]),
        ("step,max,min,steps,cycles\n1,1.5,-1,,10000\n,,,2 3,500\n", [SCALED, PAIR]),
        ("step,max,min,cycles,from,to\n1,1.5,-1,10000,,\n,,,500,2,3\n", [SCALED, PAIR]),
        ('steps,cycles\n"[2, 3]",500\n2-3,500\n', [PAIR, PAIR]),
        ("amplitude,cycles\n300,50\n", [{"amplitude": 300, "cycles": 50}]),
        ("Range [MPa]\tMean\tn\n600\t-20\t0.5\n", [{"range": 600, "mean": -20, "cycles": 0.5}]),
        ("max min cycles\nN/mm² N/mm² -\n300 0 50\n", [{"max": 300, "min": 0, "cycles": 50}]),
    ],
)
def test_forms(saved, text, expected):
    assert read_blocks(saved(text)) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("amplitude,maen,cycles\n300,100,50\n", "Did you mean `mean`"),
        ("amplitude,R,cycles\n300,0.1,50\n", "column 'R' is not a known"),
        ("amplitude,,cycles\n300,100,50\n", "column 2 is not a known"),
        ("amplitude,N\n300,50\n", "column 'N' is not a known"),
        ("amplitude,mean,cycles\n300,100,50\n200,,50\n", "row 3: `mean` is empty"),
        ("step,max,min,cycles\n1,1,0,5\n,1,0,5\n", "row 3: `step` is empty"),
        ("amplitude,range,cycles\n300,600,50\n", "row 2 gives amplitude, cycles, range"),
        ("amplitude,amp,cycles\n300,300,50\n", "both give"),
        ("amplitude,mean\n300,0\n", "no `cycles` column"),
        ("amplitude [ksi],cycles\n30,50\n", "must be in MPa"),
        ("amplitude,cycles\nGPa,-\n0.3,50\n", "must be in MPa"),
        ("amplitude,cycles (x1000)\n300,50\n", "in full"),
        ("amplitude,cycles\n300,-5\n", "row 2: `cycles` is -5"),
        ("amplitude,cycles\n300,10,000\n200,5\n100,5\n", "row 2 .* stray separator"),
        ("amplitude,cycles,note\n300,10,000\n", "end of a cycle count"),
        ("amplitude;cycles\n300;10.000\n", "could be 10 or 10000"),
        ("step,max,min,cycles\n0,1,0,5\n", "row 2: the step is 0"),
        ("step,max,min,cycles\n1.5,1,0,5\n", "row 2: the step is 1.5"),
        ("step,max,min,cycles\n1,0,1,5\n", "row 2: `max` .* below"),
        ("steps,cycles\n2,5\n", "two step numbers"),
        ("step,max,min,cycles\n1,1,0,5\n1,2,0,5\nTotal,,,10\n", "row 4"),
        ("name,range,cycles\na,300,5\nSubtotal,300,5\nb,200,5\n", "row 3 .* total"),
        ("300,0,50\n200,0,50\n", "Add a header"),
        ("10000,1,-1,1\n", "Add a header"),
    ],
)
def test_refusals(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_blocks(saved(text), warnings=[])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,1.5,-1,10000\n", "no header"),
        ("step,max [kN],min,cycles\n1,1.5,-1,10000\n", "load of 1 kN"),
        ("step,max,min,cycles,road\n1,1.5,-1,10000,cobbles\n", "'road' holds text"),
    ],
)
def test_a_doubt_is_a_warning_or_else_an_error(saved, text, message):
    warnings = []
    assert read_blocks(saved(text), warnings=warnings) == [SCALED]
    assert len(warnings) == 1 and message in warnings[0]
    with pytest.raises(InputError, match=message):
        read_blocks(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "range [%],mean [%],cycles\n0.4,0.1,5\n",
        "Strain range (‰),Mean strain (µm/m),cycles\n4,1000,5\n",
        "range [%]\\mean,0.1\n0.4,5\n",
    ],
)
def test_strains_are_converted(text, tmp_path):
    (path := tmp_path / "strains.csv").write_text(text, "utf-8")
    for strain, size in (("microstrain", 1e3), (True, 1e-3)):
        [block] = read_blocks(path, strain=strain)
        assert block == pytest.approx({"range": 4 * size, "mean": size, "cycles": 5})
    with pytest.raises(InputError):
        read_blocks(path)
