/** Decorations that are set from outside the editor, and move with the text until they are set again. */

import {
  type Extension,
  RangeSet,
  type RangeValue,
  StateEffect,
  type StateEffectType,
  StateField,
} from "@codemirror/state";
import { Decoration, EditorView } from "@codemirror/view";
import { lineAt } from "./places";

export interface Layer<Item extends RangeValue> {
  field: StateField<RangeSet<Item>>;
  set: StateEffectType<RangeSet<Item>>;
}

export function layer<Item extends RangeValue>(
  provide?: (field: StateField<RangeSet<Item>>) => Extension,
): Layer<Item> {
  const set = StateEffect.define<RangeSet<Item>>();
  const field = StateField.define<RangeSet<Item>>({
    create: () => RangeSet.empty as RangeSet<Item>,
    update: (items, { effects, changes }) =>
      effects.findLast((effect): effect is StateEffect<RangeSet<Item>> => effect.is(set))?.value ?? items.map(changes),
    provide,
  });
  return { field, set };
}

export function decorations(): Layer<Decoration> {
  return layer((field) => EditorView.decorations.from(field));
}

/** The instruction that is next. */
export const present = decorations();
/** The lines that match those chosen in the other pane. */
export const linked = decorations();

/** The colour that a source line shares with its code. */
export const tints = decorations();

const TINTS = [0, 1, 2, 3, 4, 5].map((number) => Decoration.line({ class: `tinted tint-${number}` }));

export function tint(sourceLine: number): Decoration {
  return TINTS[sourceLine % TINTS.length] as Decoration;
}

/** Marks lines, given in order, and brings the first into view without scrolling the page. */
export function markLines(view: EditorView, marks: Layer<Decoration>, lines: number[], scrolls = true): void {
  const mark = Decoration.line({ class: marks === present ? "present" : "linked" });
  const starts = lines.map((line) => lineAt(view.state.doc, line).from);
  view.dispatch({ effects: marks.set.of(Decoration.set(starts.map((start) => mark.range(start)))) });
  if (starts[0] !== undefined && scrolls) reveal(view, starts[0]);
}

export function reveal(view: EditorView, offset: number): void {
  const [{ top, bottom }, scroller] = [view.lineBlockAt(offset), view.scrollDOM];
  if (top < scroller.scrollTop || bottom + view.defaultLineHeight > scroller.scrollTop + scroller.clientHeight) {
    scroller.scrollTop = top - scroller.clientHeight / 3;
  }
}
