/** Hover text and completion, from the library. */

import {
  acceptCompletion,
  autocompletion,
  type CompletionContext,
  type CompletionResult,
  completionKeymap,
} from "@codemirror/autocomplete";
import { type Extension, Prec } from "@codemirror/state";
import { activateHover, EditorView, hoverTooltip, keymap, type Tooltip } from "@codemirror/view";
import { element, prose } from "../dom";
import type { Engine } from "../engine/engine";
import type { Advice, Work } from "../engine/protocol";
import { offsetOf, positionOf, spanOf } from "./places";

/** `shownWork` gives nothing while an inserted file is shown. */
export function help(engine: Engine, shownWork: () => Work | undefined): Extension {
  const adviceAt = async (view: EditorView, offset: number): Promise<Advice | null> => {
    const work = shownWork();
    return work ? engine.ask("hover", { work, at: positionOf(view.state.doc, offset) }).catch(() => null) : null;
  };

  const hover = async (view: EditorView, offset: number): Promise<Tooltip | null> => {
    const advice = await adviceAt(view, offset);
    if (!advice) return null;
    const { from, to } = spanOf(view.state.doc, advice.range);
    const rows = advice.entries.map(({ syntax, meaning }) =>
      element("p", {}, element("code", {}, syntax), " ", ...prose(meaning)),
    );
    return { pos: from, end: to, create: () => ({ dom: element("div", { className: "advice" }, ...rows) }) };
  };

  const explain = (view: EditorView): boolean => {
    const cursor = view.state.selection.main.head;
    activateHover(view, cursor, 1, { until: (change) => change.docChanged || Boolean(change.selection) });
    void adviceAt(view, cursor).then((advice) => {
      const said = advice?.entries.map(({ syntax, meaning }) => `${syntax}: ${meaning}`).join(". ");
      view.dispatch({ effects: EditorView.announce.of(said ?? "There is nothing to explain here") });
    });
    return true;
  };

  const complete = async ({ state, pos, explicit }: CompletionContext): Promise<CompletionResult | null> => {
    const work = shownWork();
    if (!work) return null;
    const { range, entries } = await engine.ask("complete", { work, at: positionOf(state.doc, pos) });
    const from = offsetOf(state.doc, range[0]);
    if (!explicit && !/^\D/.test(state.sliceDoc(from, pos))) return null;
    const options = entries.map(({ word, syntax, meaning }) => ({
      label: word,
      detail: `${syntax.slice(word.length)}  ${meaning}`,
    }));
    return { from, options, validFor: /^\W?\w+$/ };
  };

  return [
    hoverTooltip(hover),
    // Enter must end the line: `halt` is a whole instruction, and the start of other words too.
    autocompletion({ override: [complete], icons: false, defaultKeymap: false }),
    Prec.highest(
      keymap.of([
        ...completionKeymap.filter(({ key }) => key !== "Enter"),
        { key: "Tab", run: acceptCompletion },
        { key: "F2", run: explain },
      ]),
    ),
  ];
}
