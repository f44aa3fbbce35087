"""polyc check"""

from polyc.commands.common import Defines, Files, Includes, Lang, Parameters, compiled


def check(
    files: Files,
    lang: Lang = None,
    includes: Includes = None,
    defines: Defines = None,
    parameters: Parameters = None,
) -> None:
    """Report a program's errors and warnings. No target's limits apply."""
    with compiled(files, lang, includes, defines, parameters):
        pass
