/** An explanation in the editor, each part under the line that it is about. */

import type { Text } from "@codemirror/state";
import { Decoration, type DecorationSet, WidgetType } from "@codemirror/view";
import { type Child, element, prose, withSteps } from "../dom";
import type { Diagnostic, Range } from "../engine/protocol";
import { decorations } from "./layers";
import { spanOf } from "./places";

export const clues = decorations();

/** More would push the program out of sight. The rest are in the list below it. */
const MOST_SHOWN = 4;

class Clue extends WidgetType {
  constructor(
    private mood: string,
    private children: () => Child[],
  ) {
    super();
  }

  override toDOM(): HTMLElement {
    return element(
      "div",
      { className: "clue-row" },
      element("p", { className: `clue ${this.mood}` }, ...this.children()),
    );
  }
}

export function clueMarks(
  text: Text,
  file: string | null,
  all: Diagnostic[],
  goToStep: (step: number) => void,
): DecorationSet {
  const place = (range: Range, mood: string, children: () => Child[]): ReturnType<Decoration["range"]>[] => {
    const { from, to } = spanOf(text, range);
    const widget = Decoration.widget({ widget: new Clue(mood, children), block: true, side: 1 });
    const end = text.lineAt(from).to;
    const underline =
      from < Math.min(to, end) ? [Decoration.mark({ class: `blamed ${mood}` }).range(from, Math.min(to, end))] : [];
    return [widget.range(end), ...underline];
  };
  const marks = all
    .slice(0, MOST_SHOWN)
    .flatMap(({ severity, message, label, related, range, file: own }) => [
      ...(range && own === file
        ? place(range, severity, () => [
            element("b", {}, ...prose(message)),
            label && ": ",
            ...withSteps(label, goToStep),
          ])
        : []),
      ...related.flatMap((clue) =>
        clue.file === file ? place(clue.range, "cause", () => withSteps(clue.text, goToStep)) : [],
      ),
    ]);
  return Decoration.set(marks, true);
}
