"""The grammar of iC. Its actions only build the tree, but for `strict`, which the lexer tracks.

`reader` feeds it, and makes the SKIPPED tokens with which it goes on after a mistake.
"""

from typing import ClassVar

from polyc.frontends.ic import syntax
from polyc.frontends.ic.lexer import KEYWORDS, OPERATORS, Lexer
from polyc.frontends.ic.network import Kind
from polyc.frontends.ic.syntax import Passing
from polyc.support.diagnostics import CompileError, closest, suggest
from polyc.support.mistakes import note
from polyc.support.parsing import Grammar, Production

PRAGMAS = ("alias", "list", "strict")

_EXPRESSION_START = frozenset({"NAME", "NUMBER", "SIZEOF", "(", "+", "-", "~", "!"})
STATEMENT_START = _EXPRESSION_START | {
    "IMM", "IMMC", "EXTERN", "IF", "SWITCH", "RETURN", "USE", "NO", "LITERAL", ";"
}  # fmt: skip
_INFIX = frozenset({*OPERATORS.values(), *"+-*/%&|^?"})


class Parser(Grammar):
    tokens = (
        "NAME", "NUMBER", "LITERAL", "C_BLOCK", "SKIPPED", "SKIPPED_HEAD", *KEYWORDS.values(),
        *sorted({*OPERATORS.values()}),
    )  # fmt: skip
    start = "file"
    precedence = (
        ("right", "?", ":"),
        ("left", "OR"),
        ("left", "AND"),
        ("left", "|"),
        ("left", "^"),
        ("left", "&"),
        ("left", "EQUALITY"),
        ("left", "ORDER"),
        ("left", "SHIFT"),
        ("left", "+", "-"),
        ("left", "*", "/", "%"),
        ("right", "~", "!", "UNARY"),
    )
    spellings: ClassVar = {
        "NAME": "a name",
        "NUMBER": "a number",
        "LITERAL": "'%{'",
        "C_BLOCK": "C code in braces",
        "IMMC": "'immC'",
    }
    phrases: ClassVar = {
        "a statement": STATEMENT_START,
        "an expression": _EXPRESSION_START,
        "an operator": _INFIX,
    }

    def __init__(self, lexer: Lexer) -> None:
        self._lexer = lexer
        self.is_block_spoilt = False
        """The function block that is being read lacks a part, so that it cannot be checked."""

    # Lists

    def p_nothing(self, p: Production) -> None:
        """file :
        statements :
        parameters :
        arguments :
        """
        p[0] = []

    def p_first(self, p: Production) -> None:
        """declarators : declarator
        c_names : c_name
        parameter_list : parameter
        argument_list : expression
        members : place
        words : name
        c_parameters : c_parameter
        """
        p[0] = [p[1]]

    def p_next(self, p: Production) -> None:
        """file : file statement
        file : file definition
        statements : statements statement
        declarators : declarators ',' declarator
        c_names : c_names ',' c_name
        parameter_list : parameter_list ',' parameter
        argument_list : argument_list ',' expression
        members : members ',' place
        words : words name
        words : words ',' name
        c_parameters : c_parameters ',' c_parameter
        """
        p[0] = p[1]
        if p[len(p) - 1] is not None:
            p[0].append(p[len(p) - 1])

    def p_same(self, p: Production) -> None:
        """parameters : parameter_list comma
        arguments : argument_list comma
        statement : declaration
        statement : expression ';'
        expression : operation
        operation : place
        place : name
        """
        p[0] = p[1]

    def p_ignored(self, p: Production) -> None:
        """comma :
        comma : ','
        statement : ';'
        statement : pragma ';'
        optional_imm :
        optional_imm : IMM
        optional_imm : IMMC
        optional_expression :
        """

    # Statements

    def p_pragma(self, p: Production) -> None:
        """pragma : USE words
        | NO words
        """
        for word in p[2]:
            if word.text not in PRAGMAS:
                hint = suggest(word.text, PRAGMAS) or "the pragmas are alias, list and strict"
                note(CompileError(word.position, f"'{word.text}' is not a pragma", hint))
            if closest(word.text, PRAGMAS) == "strict":
                self._lexer.set_strict(p[1].type == "USE")

    def p_damaged(self, p: Production) -> None:
        """statement : error SKIPPED"""
        p[0] = p[2].value
        self.resume()

    def p_literal(self, p: Production) -> None:
        """statement : LITERAL"""
        p[0] = syntax.LiteralBlock(p[1].position, *p[1].value)

    def p_return(self, p: Production) -> None:
        """statement : RETURN expression ';'"""
        p[0] = syntax.Assignment(p[1].position, syntax.Name(p[1].position, "this"), p[2])

    def p_trigger(self, p: Production) -> None:
        """statement : IF '(' argument_list comma ')' C_BLOCK
        | IF '(' argument_list comma ')' C_BLOCK ELSE C_BLOCK
        | SWITCH '(' argument_list comma ')' C_BLOCK
        """
        otherwise = p[8].value if len(p) > 7 else None
        p[0] = syntax.Trigger(p[1].position, p[1].text, p[3], p[6].value, otherwise, p[1].value)

    def p_declaration(self, p: Production) -> None:
        """declaration : IMM kind declarators comma ';'
        | IMMC kind declarators comma ';'
        """
        p[0] = syntax.Declaration(p[1].position, p[2], p[3], is_immc=p[1].type == "IMMC")

    def p_extern(self, p: Production) -> None:
        """statement : EXTERN declaration"""
        p[0] = p[2]
        p[0].is_extern = True

    def p_kind(self, p: Production) -> None:
        """kind : BIT
        | INT
        | CLOCK
        | TIMER
        | VOID
        """
        p[0] = Kind[p[1].text.upper()]

    def p_declarator(self, p: Production) -> None:
        """declarator : name
        | name '=' expression
        """
        p[0] = syntax.Declarator(p[1], p[3] if len(p) > 2 else None)

    def p_array_declarator(self, p: Production) -> None:
        """declarator : name '[' optional_expression ']'
        | name '[' optional_expression ']' '=' '{' members comma '}'
        """
        members = p[7] if len(p) > 5 else None
        p[0] = syntax.Declarator(p[1], is_array=True, size=p[3], members=members)

    def p_optional_expression(self, p: Production) -> None:
        """optional_expression : expression"""
        p[0] = p[1]

    def p_c_declaration(self, p: Production) -> None:
        """statement : EXTERN INT c_names comma ';'"""
        p[0] = syntax.CDeclaration(p[1].position, p[3])

    def p_c_name(self, p: Production) -> None:
        """c_name : name
        | name '(' ')'
        | name '(' VOID ')'
        """
        p[0] = syntax.CName(p[1], 0 if len(p) > 2 else None)

    def p_c_function(self, p: Production) -> None:
        """c_name : name '(' c_parameters comma ')'"""
        p[0] = syntax.CName(p[1], len(p[3]))

    def p_c_parameter(self, p: Production) -> None:
        """c_parameter : INT
        | INT NAME
        """
        p[0] = p[1]

    # Function blocks

    def p_definition(self, p: Production) -> None:
        """definition : IMM kind name '(' parameters ')' '{' statements '}'"""
        p[0] = syntax.BlockDefinition(p[3].position, p[3], p[2], p[5], p[8])
        if self.is_block_spoilt:
            p[0] = self._spoilt(syntax.Damaged(p[3].position, {p[3].text: "("}), p[8])

    def p_damaged_definition(self, p: Production) -> None:
        """definition : damaged_head statements '}'"""
        p[0] = self._spoilt(p[1], p[2])

    def p_damaged_head(self, p: Production) -> None:
        """damaged_head : error SKIPPED_HEAD"""
        p[0] = p[2].value
        self.resume()

    def _spoilt(self, head: syntax.Damaged, body: list[syntax.Statement]) -> syntax.Damaged:
        self.is_block_spoilt = False
        head.names |= {name.text: "" for name in syntax.names_in(body)}
        for each in body:
            if isinstance(each, syntax.Damaged):
                head.names |= each.names
            head.is_passage |= isinstance(each, syntax.LiteralBlock) or (
                isinstance(each, syntax.Damaged) and each.is_passage
            )
        return head

    def p_no_parameters(self, p: Production) -> None:
        """parameters : optional_imm kind"""
        if p[2] is not Kind.VOID:
            position = self._last.position if self._last else None
            note(CompileError(position, f"expected a name after '{p[2].value}'"))
            self.is_block_spoilt = True
        p[0] = []

    def p_value_parameter(self, p: Production) -> None:
        """parameter : optional_imm kind name"""
        p[0] = syntax.Parameter(p[3], p[2])

    def p_assign_parameter(self, p: Production) -> None:
        """parameter : ASSIGN optional_imm kind name"""
        p[0] = syntax.Parameter(p[4], p[3], Passing.ASSIGN)

    def p_constant_parameter(self, p: Production) -> None:
        """parameter : CONST INT name"""
        p[0] = syntax.Parameter(p[3], Kind.INT, Passing.CONSTANT)

    def p_array_parameter(self, p: Production) -> None:
        """parameter : optional_imm kind name '[' optional_expression ']'"""
        p[0] = syntax.Parameter(p[3], p[2], Passing.ARRAY, p[5])

    # Expressions

    def p_assignment(self, p: Production) -> None:
        """expression : place '=' expression"""
        p[0] = syntax.Assignment(p[1].position, p[1], p[3])

    def p_conditional(self, p: Production) -> None:
        """operation : operation '?' optional_expression ':' operation"""
        p[0] = syntax.Conditional(p[2].position, p[1], p[3], p[5])

    def p_binary(self, p: Production) -> None:
        """operation : operation OR operation
        | operation AND operation
        | operation '|' operation
        | operation '^' operation
        | operation '&' operation
        | operation EQUALITY operation
        | operation ORDER operation
        | operation SHIFT operation
        | operation '+' operation
        | operation '-' operation
        | operation '*' operation
        | operation '/' operation
        | operation '%' operation
        """
        p[0] = syntax.Binary(p[2].position, p[2].text, p[1], p[3], p[2].value)

    def p_unary(self, p: Production) -> None:
        """operation : '~' operation
        | '!' operation
        | '-' operation %prec UNARY
        | '+' operation %prec UNARY
        """
        p[0] = syntax.Unary(p[1].position, p[1].text, p[2], p[1].value)

    def p_parentheses(self, p: Production) -> None:
        """operation : '(' expression ')'"""
        p[0] = p[2]

    def p_number(self, p: Production) -> None:
        """operation : NUMBER"""
        p[0] = syntax.Number(p[1].position, p[1].value)

    def p_call(self, p: Production) -> None:
        """operation : name '(' arguments ')'"""
        p[0] = syntax.Call(p[1].position, p[1], p[3])

    def p_sizeof(self, p: Production) -> None:
        """operation : SIZEOF name
        | SIZEOF '(' name ')'
        """
        p[0] = syntax.SizeOf(p[1].position, p[2] if len(p) == 3 else p[3])

    def p_index(self, p: Production) -> None:
        """place : name '[' expression ']'"""
        p[0] = syntax.Index(p[1].position, p[1], p[3])

    def p_name(self, p: Production) -> None:
        """name : NAME"""
        p[0] = syntax.Name(p[1].position, p[1].text, p[1].value)
