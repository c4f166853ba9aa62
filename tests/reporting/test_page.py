import re
from pathlib import Path

import pandas as pd
import pytest

from salmon_cli.reporting.pages.page import Items, Page, Table, publish


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("`a: 1` (`b`, `c`).", "<code>a: 1</code> (<code>b</code>, <code>c</code>)."),
        ("O`Neill and O`Hara: see `keep`.", "O`Neill and O`Hara: see <code>keep</code>."),
        ("`Ala needs `except: [O`Neill]`.", "`Ala needs <code>except: [O`Neill]</code>."),
        ("<b>{x} `<i>{}&`", "&lt;b&gt;{x} <code>&lt;i&gt;{}&amp;</code>"),
    ],
)
def test_backticks_are_code_in_sentences_and_text_in_names(text, shown):
    table = Table(pd.DataFrame({"river": ["`A`"]}), text)
    blocks = [text, Items([text]), table, Items(["salmon fit `a`"], "code")]
    publish(Page("Title", False, "", {"Answer": blocks}, [text]), {}, Path(), {})
    html = Path("report.html").read_text(encoding="utf-8")
    assert len(re.findall(rf"> ?{re.escape(shown)}</(p|li|caption)>", html)) == 4
    assert "<td>`A`</td>" in html and "<li>salmon fit `a`</li>" in html
