"""Exercises and their solutions, which are printed far apart, or without the solutions."""

import numpy as np
from docutils import nodes
from sphinx import addnodes
from sphinx.environment import BuildEnvironment
from sphinx_exercise.nodes import exercise_enumerable_node, solution_node

from reprolib.exercises import keys
from tools.pdf.editions import Edition
from tools.pdf.markup import site_number, tex
from tools.pdf.symbols import symbols_for_code

DIGITS = 4  # significant, of an answer


def take_solutions(
    env: BuildEnvironment, chapter: addnodes.start_of_file, edition: Edition
) -> list[nodes.Element]:
    """Take the solutions out of a chapter, and return those that the edition prints."""
    page, solutions = chapter["docname"], []
    answers = {node["target_label"]: node for node in chapter.findall(solution_node)}
    for exercise in list(chapter.findall(exercise_enumerable_node)):
        label, answer = exercise["label"], answers[exercise["label"]]
        number = site_number(env, page, "exercise", label)
        name = [part for subtitle in exercise[0][1:] for part in subtitle.children]
        remark = ", ".join([word for word in exercise["classes"] if word != "exercise"][:2])
        if edition.solutions:
            remark += rf"; solution on p.~\pageref{{{page}:{label}:solution}}"
            answer.extend(_answer(label))
            solved = rf"\begin{{solution}}{{{number}}}{{{page}:{label}}}{{"
            solutions.append(_block("solution", solved, name, answer))
        asked = rf"\begin{{exercise}}{{{number}}}{{{page}:{label}}}{{{remark}}}{{"
        # Within a chapter, sphinx-exercise links to a label of its own.
        exercise.insert(1, tex(rf"\label{{exercise:{label}}}"))
        answer.parent.remove(answer)
        exercise.parent.replace(exercise, _block("exercise", asked, name, exercise))
    return solutions


def print_exam(exam: nodes.Element, edition: Edition) -> None:
    """Keep the solutions, if the edition has any, from showing beside the questions."""
    (solutions,) = (part for part in exam.findall(nodes.section) if "solutions" in part["names"])
    chapter = solutions.parent
    chapter.remove(solutions)
    symbols_for_code(chapter)  # the solutions give Python too, so their names stay as code
    if edition.solutions:
        chapter.extend([tex(r"\clearpage"), solutions])


def _answer(label: str) -> list[nodes.Node]:
    """The number that an exercise asks for. A reader of paper cannot run its self-check."""
    key = keys()[label]
    if "trials" in key:  # it asks for a function
        return []
    numbers = ", ".join(map(_rounded, np.ravel(key["values"])))
    return [tex(rf"\answer{{{numbers}}}")]


def _rounded(value: float) -> str:
    digits = max(DIGITS, len(f"{abs(value):.0f}"))
    text = np.format_float_positional(value, digits, fractional=False, trim="-")
    return text.replace("-", "−")


def _block(kind: str, opening: str, name: list[nodes.Node], old: nodes.Element) -> nodes.Element:
    # sphinx-exercise wraps a body in a section that has no title.
    body = [
        node for part in old[1:] for node in (part if isinstance(part, nodes.section) else [part])
    ]
    heading = nodes.inline("", "", tex(opening), *(part.deepcopy() for part in name), tex("}"))
    return nodes.compound("", heading, *body, tex(rf"\end{{{kind}}}"))
