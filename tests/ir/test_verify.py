import pytest

from polyc.ir.text import parse_module
from polyc.ir.verify import InvalidIRError, verify

DIAMOND = "%c = sample i1\nbranch %c, >a, >b\na:\n%x = millis i32\njump >b\nb:\n"


@pytest.mark.parametrize(
    ("body", "problem"),
    [
        ("idle", "has no terminator"),
        ("return\nreturn", "ends the block too early"),
        ("jump >entry", "the entry block is jumped to"),
        ("%x = add i8 i8:1, i16:1\nreturn", "the types are wrong"),
        ("%x = add i1 i1:1, i1:1\nreturn", "the types are wrong"),
        ("%x = zext i8 i16:1\nreturn", "the types are wrong"),
        ("return i8:0", "the types are wrong"),
        ("%x = add i8 %y, i8:1\n%y = add i8 i8:1, i8:1\nreturn", "a use is not dominated"),
        (DIAMOND + "wait_micros %x\nreturn", "a use is not dominated"),
        (DIAMOND + "%y = phi i32 %x, >a\nreturn", "inputs and predecessors differ"),
        (DIAMOND + "%y = phi i32 %x, %x, >a, >entry\nreturn", "a use is not dominated"),
        ('call "nowhere"\nreturn', "nowhere is unknown"),
        ("store @nowhere, i8:0\nreturn", "nowhere is unknown"),
        ('output "LAMP", i1:1\nreturn', "LAMP is not declared as output"),
    ],
)
def test_a_malformed_function_is_refused(body, problem):
    module = parse_module(f"function @main() void {{\nentry:\n{body}\n}}")
    with pytest.raises(InvalidIRError, match=f"after this test: in main.*{problem}"):
        verify(module, "this test")
