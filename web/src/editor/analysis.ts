/** Shows the library's analysis of the text: colours, and problems. */

import { type Diagnostic as Mark, setDiagnostics } from "@codemirror/lint";
import { RangeSetBuilder, type Text } from "@codemirror/state";
import { Decoration, type EditorView } from "@codemirror/view";
import { byId, element, fill, link, placeLink, prose } from "../dom";
import type { Analysis, Diagnostic, Place } from "../engine/protocol";
import { decorations } from "./layers";
import { offsetOf, spanOf } from "./places";

export const colours = decorations();

export function showColours(view: EditorView, { kinds, tokens }: Analysis): void {
  const marks = kinds.map((kind) => Decoration.mark({ class: `token-${kind}` }));
  const builder = new RangeSetBuilder<Decoration>();
  for (let at = 0; at < tokens.length; at += 4) {
    const [line = 1, column = 0, length = 0, kind = 0] = tokens.slice(at, at + 4);
    const [from, mark] = [offsetOf(view.state.doc, [line, column]), marks[kind]];
    if (mark && from + length <= view.state.doc.length) builder.add(from, from + length, mark);
  }
  view.dispatch({ effects: colours.set.of(builder.finish()) });
}

/** A mend fits only the text that it was made for. */
function applyMend(view: EditorView, text: Text, { mend }: Diagnostic): void {
  if (mend && view.state.doc === text) view.dispatch({ changes: { ...spanOf(text, mend.range), insert: mend.text } });
  view.focus();
}

function markOf(text: Text, found: Diagnostic): Mark {
  const lines = [found.message, found.label, ...found.notes, found.mend?.advice];
  return {
    ...(found.range ? spanOf(text, found.range) : { from: 0, to: 0 }),
    severity: found.severity,
    message: found.message,
    renderMessage: () => element("span", {}, ...lines.map((line) => line && element("p", {}, ...prose(line)))),
    actions: found.mend ? [{ name: "Fix", apply: (view) => applyMend(view, text, found) }] : [],
  };
}

export function showProblems(
  view: EditorView,
  diagnostics: Diagnostic[],
  file: string | null,
  goTo: (place: Place) => void,
): void {
  const text = view.state.doc;
  const found = text.length ? diagnostics : [];
  view.dispatch(
    setDiagnostics(
      view.state,
      found.filter((each) => each.file === file).map((each) => markOf(text, each)),
    ),
  );
  const first = found.find(({ severity }) => severity === "error") ?? found[0];
  const [summary, line] = [byId("problem"), first?.range?.[0][0]];
  summary.className = first?.severity ?? "";
  if (!first) return fill(summary);
  fill(
    summary,
    element("b", {}, first.severity === "error" ? "Error" : "Warning"),
    line !== undefined && " on ",
    line !== undefined && placeLink({ file: first.file, line }, goTo),
    ": ",
    ...prose([first.message, first.mend?.advice].filter(Boolean).join("; ")),
    " ",
    first.mend && first.file === file && link("Fix", () => applyMend(view, text, first)),
    found.length > 1 && ` (and ${found.length - 1} more)`,
  );
}
