"""Mathematics and other scripts in users' labels."""

import shutil
import subprocess

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager
from matplotlib.image import imread

from coopris import InputError
from coopris.report import labels, lettering, text
from coopris.report.style import drawing


def drawn(label, folder):
    with drawing([folder / "label.png", folder / "label.pdf"], 2, 0.5) as figure:
        shown = figure.text(0.1, 0.3, lettering.typeset(label))
    return shown, imread(folder / "label.png")


@pytest.fixture
def install(monkeypatch):
    """Return the function that adds a font to those of Matplotlib, of which none is East Asian."""
    manager = font_manager.fontManager
    shipped = [font for font in manager.ttflist if font.name not in lettering._FALLBACKS]
    monkeypatch.setattr(manager, "ttflist", shipped)
    yield manager.addfont
    manager._findfont_cached.cache_clear()


def font_of_squares(path, letters):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    for corner in ((0, 1000), (1000, 1000), (1000, 0)):
        pen.lineTo(corner)
    pen.closePath()
    glyphs = {".notdef": TTGlyphPen(None).glyph(), "square": pen.glyph()}
    font = FontBuilder(1000)
    font.setupGlyphOrder(list(glyphs))
    font.setupCharacterMap(dict.fromkeys(map(ord, letters), "square"))
    font.setupGlyf(glyphs)
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (1000, 0)))
    font.setupHorizontalHeader(ascent=1000, descent=0)
    font.setupNameTable({"familyName": path.stem, "styleName": "Regular", "psName": "Squares"})
    font.setupOS2(usWeightClass=400)
    font.setupPost()
    font.save(path)
    return str(path)


def test_only_marked_mathematics_is_mathematics(tmp_path):
    label = r"$5 & \(M_1 ≤ \frac{τ}{2}\) $x_1$"
    assert text.latex(label) == r"\$5 \& $M_1 \leq  \frac{\tau }{2}$ \$x\_1\$"
    shown, _ = drawn(label, tmp_path)
    assert shown.get_text() == r"\$5 & $M_1 \leq  \frac{\tau }{2}$ \$x_1\$"
    with drawing([tmp_path / "plain.png"], 2, 0.5) as figure:
        figure.text(0.1, 0.3, "$M_1$", parse_math=False)
    assert (drawn("$M_1$", tmp_path)[1] == imread(tmp_path / "plain.png")).all()


def test_every_allowed_command_can_be_set(tmp_path):
    formulas = [rf"\(\{name}{{a}}{{b}}\)" for name in sorted(labels._COMMANDS)]
    drawn(" ".join(formulas), tmp_path)
    if shutil.which("pdflatex"):
        body = text.latex(" ".join(formulas))
        (tmp_path / "all.tex").write_text(
            rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
        )
        command = ["pdflatex", "-halt-on-error", "all"]
        subprocess.run(command, cwd=tmp_path, check=True, stdin=subprocess.DEVNULL)


@pytest.mark.parametrize(
    ("label", "cause"),
    [
        (r"\(M_1", "never closed"),
        (r"\(\)", "empty"),
        (r"\(M_{1\)", "braces do not pair"),
        (r"\(}M{\)", "braces do not pair"),
        (r"\(M_1_2\)", "no valid formula"),
        (r"\(\frac{1}\)", "no valid formula"),
        (r"\(M_\hat{a}\)", "needs braces"),
        (r"\(^^5cinput{other}\)", "needs braces"),
        (r"\(\input{other}\)", r"\\input is not allowed"),
        (r"\(a$b\)", r"\$ is not allowed"),
        (r"\(5%\)", "% is not allowed"),
        (r"\(a&b\)", "& is not allowed"),
        (r"\(本\)", "本 is not allowed"),
    ],
)
def test_bad_mathematics_is_refused_in_tables_and_figures(tmp_path, label, cause):
    for call in (text.latex, lambda label: drawn(label, tmp_path)):
        with pytest.raises(InputError, match=cause) as refusal:
            call(label)
        assert label in str(refusal.value)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("label", ["本文 A", r"本文\(M_1\)"])
def test_an_installed_font_sets_the_letters_that_ours_lack(tmp_path, install, label):
    install(font_of_squares(tmp_path / "Yu Gothic.ttf", "本文"))
    _, image = drawn(label, tmp_path)
    square = (8 / 72 * 300) ** 2
    assert 2 * square < (image[..., 0] < 0.5).sum() < 2.5 * square


def test_letters_that_no_font_has_are_warned_of(tmp_path, install):
    with pytest.warns(UserWarning, match="Glyph 26412 .* missing"):
        drawn("本 A", tmp_path)
