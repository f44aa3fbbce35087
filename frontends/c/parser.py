"""The grammar of declarations and statements.

C cannot be parsed without knowing which names are types, so the parser keeps scopes for that one
fact. A typedef name is a type only where the grammar can take one; elsewhere it is a plain name,
which is how it may be declared again, or name a member or a tag.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, ClassVar

from polyc.frontends.c import syntax
from polyc.frontends.c.expression_grammar import ExpressionGrammar
from polyc.frontends.c.tokens import TOKEN_TYPES
from polyc.support.diagnostics import CompileError
from polyc.support.parsing import Production, Token
from polyc.support.source import Position

_EXPRESSION = frozenset({"NAME", "NUMBER", "CHARACTER", "STRING", "SIZEOF", "STEP", *"(&*+-~!"})
_TYPE = frozenset({"BASIC_TYPE", "QUALIFIER", "STORAGE", "RECORD", "ENUM", "TYPE_NAME"})
_KEYWORD = frozenset(
    {"IF", "SWITCH", "CASE", "DEFAULT", "WHILE", "DO", "FOR", "GOTO", "RETURN", "LEAVE", *"{;"}
)
_OPERATOR = frozenset({"OR", "AND", "EQUALITY", "ORDER", "SHIFT", "DIVIDE", *"|^&+-*?"})
_POSTFIX = frozenset({"STEP", "ARROW", *".[("})
_ASSIGNMENT = frozenset({"UPDATE", "="})


class Parser(ExpressionGrammar):
    tokens = (*TOKEN_TYPES, "START_FILE", "START_BLOCK", "START_EXPRESSION")
    start = "text"
    spellings: ClassVar = {
        "NAME": "a name", "STRING": "a string", "ELLIPSIS": "'...'", "QUALIFIER": "a type",
        "BASIC_TYPE": "a type", "STORAGE": "a type",
    }  # fmt: skip
    phrases: ClassVar = {
        "a statement": _KEYWORD | _EXPRESSION | _TYPE,
        "a statement other than a declaration": _KEYWORD | _EXPRESSION,
        "an expression": _EXPRESSION,
        "a type": _TYPE,
    }

    def __init__(
        self,
        is_type: Callable[[str], bool],
        unknown_type: Callable[[str, Position], CompileError],
    ) -> None:
        """`is_type` knows the names that were declared before this text."""
        self._is_outer_type = is_type
        self._unknown_type = unknown_type
        self._scopes: list[dict[str, bool]] = [{}]
        self._recent: list[Token] = []

    def read(self, start: str, tokens: Iterable[Token], position: Position) -> Any:
        """`start` is FILE, BLOCK or EXPRESSION."""
        return self.parse(self._classified(Token(f"START_{start}", "", position), tokens))

    def _classified(self, first: Token, tokens: Iterable[Token]) -> Iterator[Token]:
        yield first
        for token in tokens:
            if token.type == "{":
                self._scopes.append({})
            elif token.type == "}" and len(self._scopes) > 1:
                self._scopes.pop()
            elif token.type == "NAME" and self._is_type(token.text):
                token.type = "TYPE_NAME" if self._would_accept("TYPE_NAME") else "NAME"
            self._recent = [*self._recent[-1:], token]
            yield token

    def _is_type(self, name: str) -> bool:
        for scope in reversed(self._scopes):
            if name in scope:
                return scope[name]
        return self._is_outer_type(name)

    def syntax_error(self, found: Token | None, expected: list[str]) -> CompileError:
        if found and found.type == "NAME":
            previous = self._recent[0]
            if "TYPE_NAME" in expected:
                return self._unknown_type(found.text, found.position)
            on_one_line = previous is not found and previous.position.line == found.position.line
            if previous.type == "NAME" and on_one_line and ":" in expected and ";" in expected:
                return self._unknown_type(previous.text, previous.position)
        if set(expected) >= _OPERATOR:
            # After an operand, any operator may follow. What would end it says more.
            ending = set(expected) - _OPERATOR - _POSTFIX - _ASSIGNMENT - {"STRING"}
            expected = sorted(ending - {",", ":"} if ";" in ending else ending)
        return super().syntax_error(found, expected)

    def p_text(self, p: Production) -> None:
        """text : START_FILE externals
        | START_BLOCK block
        | START_EXPRESSION expression"""
        p[0] = p[2]

    def p_nothing_yet(self, p: Production) -> None:
        """externals :
        block_items :
        members :
        qualifiers :"""
        p[0] = []

    def p_first(self, p: Production) -> None:
        """modifiers : modifier
        named : named_type
        basic : BASIC_TYPE
        parameters : parameter
        enumerators : enumerator
        member_declarators : member_declarator"""
        p[0] = [p[1]]

    def p_next(self, p: Production) -> None:
        """externals : externals declaration
                  | externals function
        block_items : block_items declaration
                    | block_items statement_proper
                    | block_items label
        members : members member
        qualifiers : qualifiers QUALIFIER
        modifiers : modifiers modifier
        named : modifiers named_type
              | named modifier
        basic : modifiers BASIC_TYPE
              | basic BASIC_TYPE
              | basic modifier
        parameters : parameters ',' parameter
        enumerators : enumerators ',' enumerator
        member_declarators : member_declarators ',' member_declarator"""
        p[0] = p[1]
        p[0].append(p[len(p) - 1])

    def p_unchanged(self, p: Production) -> None:
        """externals : externals ';'
        members : members ';'
        declaration : declaring ';'
        specifiers : named
                   | basic
        modifier : STORAGE
                 | QUALIFIER
        named_type : TYPE_NAME
        declarator : direct
        abstract : direct_abstract
        member_declarator : declarator
        initialized : declarator
        statement : statement_proper
        statement_proper : block
        for_start : declaration
                  | evaluation
        statement_proper : evaluation"""
        p[0] = p[1]

    # Declarations

    def p_bare_declaration(self, p: Production) -> None:
        """declaration : specifiers ';'
        member : specifiers ';'"""
        p[0] = syntax.Declaration(p[1][0].position, p[1], [])

    def p_declaring(self, p: Production) -> None:
        """declaring : specifiers initialized
        | declaring ',' initialized"""
        p[0] = p[1] if len(p) == 4 else syntax.Declaration(p[1][0].position, p[1], [])
        p[0].declarators.append(declarator := p[len(p) - 1])
        words = [each.text for each in p[0].specifiers if isinstance(each, Token)]
        self._scopes[-1][declarator.name] = "typedef" in words

    def p_initialized(self, p: Production) -> None:
        "initialized : declarator '=' initializer"
        p[0] = p[1]
        p[0].initializer = p[3]

    def p_function_head(self, p: Production) -> None:
        "function_head : specifiers declarator"
        # The parser has looked ahead to the brace, so the innermost scope is the body's.
        for derivation in p[2].derivations[:1]:
            for parameter in getattr(derivation, "parameters", None) or ():
                self._scopes[-1][parameter.declarator.name] = False
        p[0] = p[1], p[2]

    def p_function(self, p: Production) -> None:
        "function : function_head block"
        specifiers, declarator = p[1]
        p[0] = syntax.FunctionDefinition(declarator.position, specifiers, declarator, p[2])

    def p_record(self, p: Production) -> None:
        """named_type : RECORD NAME
        | RECORD NAME '{' members '}'
        | RECORD '{' members '}'"""
        tag = p[2].text if p[2].type == "NAME" else None
        members = p[len(p) - 2] if len(p) > 3 else None
        p[0] = syntax.RecordSpecifier(p[1].position, p[1].text, tag, members)

    def p_member_declaration(self, p: Production) -> None:
        "member : specifiers member_declarators ';'"
        p[0] = syntax.Declaration(p[1][0].position, p[1], p[2])

    def p_bit_field(self, p: Production) -> None:
        """member_declarator : declarator ':' conditional
        | ':' conditional"""
        p[0] = p[1] if len(p) == 4 else syntax.Declarator(p[1].position)
        p[0].width = p[len(p) - 1]

    def p_enum(self, p: Production) -> None:
        """named_type : ENUM NAME
        | ENUM NAME enum_body
        | ENUM enum_body"""
        tag = p[2].text if isinstance(p[2], Token) else None
        body = p[len(p) - 1]
        p[0] = syntax.EnumSpecifier(p[1].position, tag, body if isinstance(body, list) else None)

    def p_enum_body(self, p: Production) -> None:
        """enum_body : '{' enumerators '}'
        | '{' enumerators ',' '}'"""
        p[0] = p[2]

    def p_enumerator(self, p: Production) -> None:
        """enumerator : NAME
        | NAME '=' conditional"""
        p[0] = p[1], p[3] if len(p) == 4 else None

    # Declarators

    def p_named_declarator(self, p: Production) -> None:
        "direct : NAME"
        p[0] = syntax.Declarator(p[1].position, p[1].text)

    def p_inner_declarator(self, p: Production) -> None:
        """direct : '(' declarator ')'
        direct_abstract : '(' abstract ')'"""
        p[0] = p[2]

    def p_pointer(self, p: Production) -> None:
        """declarator : '*' qualifiers declarator
        abstract : '*' qualifiers abstract
                 | '*' qualifiers"""
        p[0] = p[3] if len(p) == 4 else syntax.Declarator(p[1].position)
        p[0].derivations.append(syntax.PointerTo(p[1].position, p[2]))

    def p_suffixed(self, p: Production) -> None:
        """direct : direct suffix
        direct_abstract : direct_abstract suffix
                        | suffix"""
        p[0] = p[1] if len(p) == 3 else syntax.Declarator(p[1].position)
        p[0].derivations.append(p[len(p) - 1])

    def p_array_suffix(self, p: Production) -> None:
        """suffix : '[' optional_expression ']'
        | '[' modifiers optional_expression ']'"""
        p[0] = syntax.ArrayOf(p[1].position, p[len(p) - 2])

    def p_function_suffix(self, p: Production) -> None:
        """suffix : '(' ')'
        | '(' parameters ')'
        | '(' parameters ',' ELLIPSIS ')'"""
        p[0] = syntax.FunctionOf(p[1].position, p[2] if len(p) > 3 else None, len(p) == 6)

    def p_typed(self, p: Production) -> None:
        """parameter : specifiers declarator
                  | specifiers abstract
                  | specifiers
        type_name : specifiers abstract
                  | specifiers"""
        position = p[1][0].position
        p[0] = syntax.Typed(position, p[1], p[2] if len(p) == 3 else syntax.Declarator(position))

    # Statements

    def p_block(self, p: Production) -> None:
        "block : '{' block_items '}'"
        p[0] = syntax.Block(p[1].position, p[2])

    def p_evaluation(self, p: Production) -> None:
        "evaluation : optional_expression ';'"
        p[0] = syntax.Evaluation(p[1].position, p[1]) if p[1] else syntax.Block(p[2].position, [])

    def p_labelled(self, p: Production) -> None:
        "statement : label statement"
        p[0] = syntax.Block(p[1].position, [p[1], p[2]])

    def p_label(self, p: Production) -> None:
        "label : NAME ':'"
        p[0] = syntax.Label(p[1].position, p[1].text)

    def p_case(self, p: Production) -> None:
        """label : CASE conditional ':'
        | DEFAULT ':'"""
        p[0] = syntax.Case(p[1].position, p[2] if len(p) == 4 else None)

    def p_if(self, p: Production) -> None:
        """statement_proper : IF '(' expression ')' statement %prec IF
        | IF '(' expression ')' statement ELSE statement"""
        p[0] = syntax.If(p[1].position, p[3], p[5], p[7] if len(p) == 8 else None)

    def p_switch(self, p: Production) -> None:
        "statement_proper : SWITCH '(' expression ')' statement"
        p[0] = syntax.Switch(p[1].position, p[3], p[5])

    def p_while(self, p: Production) -> None:
        "statement_proper : WHILE '(' expression ')' statement"
        p[0] = syntax.Loop(p[1].position, p[5], p[3])

    def p_do(self, p: Production) -> None:
        "statement_proper : DO statement WHILE '(' expression ')' ';'"
        p[0] = syntax.Loop(p[1].position, p[2], p[5], tests_first=False)

    def p_for(self, p: Production) -> None:
        """statement_proper : FOR '(' for_start for_rest"""
        condition, step, body = p[4]
        p[0] = syntax.Loop(p[1].position, body, condition, p[3], step)

    def p_for_rest(self, p: Production) -> None:
        "for_rest : optional_expression ';' optional_expression ')' statement"
        p[0] = p[1], p[3], p[5]

    def p_goto(self, p: Production) -> None:
        "statement_proper : GOTO NAME ';'"
        p[0] = syntax.Goto(p[2].position, p[2].text)

    def p_leave(self, p: Production) -> None:
        "statement_proper : LEAVE ';'"
        p[0] = syntax.Leave(p[1].position, p[1].text)

    def p_return(self, p: Production) -> None:
        "statement_proper : RETURN optional_expression ';'"
        p[0] = syntax.Return(p[1].position, p[2])
