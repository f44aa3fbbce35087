"""Each example is typed, and at each prefix every feature is asked at the cursor.

POLYC_PREFIX_STEP=1 leaves none out.
"""

import os

import pytest
from lsprotocol import types

from tests.helpers.editing import Editor, end_of
from tests.helpers.programs import EXAMPLES
from tests.helpers.sweeps import how_many

STEP = int(os.environ.get("POLYC_PREFIX_STEP") or how_many(601, 13))


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_every_prefix_gets_answers(path, tmp_path):
    text, name = path.read_text(), path.name
    for length in range(len(text), -1, -STEP):
        editor = Editor(tmp_path, {name: text[:length]})
        end = end_of(text[:length])
        cursor = name, *end
        errors = [each for each in editor.diagnostics().get(name, []) if each.severity == 1]
        assert not errors or length < len(text)
        assert all(each.range.end <= types.Position(*end) for each in errors)
        assert all(place < end for place in editor.tokens(name))
        assert all(each.range.end <= types.Position(*end) for each in editor.outline(name))
        own = {place for place in editor.definitions(cursor) if place[0] == name}
        assert own <= set(editor.references(cursor))
        assert editor.hover(cursor, types.MarkupKind.Markdown) != ""
        replaced = (each.text_edit.range for each in editor.completions(cursor).values())
        assert all(each.start.line == end[0] and each.start <= each.end for each in replaced)
