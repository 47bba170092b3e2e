/** A program's compiled code, beside it. The instructions of each source line have that line's colour. */

import { standardKeymap } from "@codemirror/commands";
import { EditorState } from "@codemirror/state";
import { Decoration, EditorView, keymap, lineNumbers } from "@codemirror/view";
import { byId } from "../dom";
import type { Analysis, CompiledRow, Position, Range } from "../engine/protocol";
import { decorations, linked, markLines, present, tint, tints } from "./layers";
import { contains } from "./places";

const comments = decorations();

export class CompiledPane {
  private pane = byId("compiled");
  private view = new EditorView({ parent: byId("code") });
  private rows: CompiledRow[] = [];
  private pc: number | null = null;

  /** `chose` gets the source of the instruction that is pointed at. */
  constructor(private chose: (source: Range | null, scrolls: boolean) => void) {
    this.view.dom.onmousemove = ({ clientX: x, clientY: y }) => this.choose(this.view.posAtCoords({ x, y }), false);
    this.view.dom.onmouseleave = () => this.choose(null, false);
  }

  clear(): void {
    this.pane.hidden = true;
    this.rows = [];
  }

  /** While the program has errors, its last code stays, so that the page does not jump about. */
  show({ compiled, diagnostics }: Analysis): void {
    this.pane.classList.toggle("stale", !compiled);
    if (!compiled) return diagnostics.some(({ severity }) => severity === "error") ? undefined : this.clear();
    // A comment that quotes the source line says only what the colour does.
    this.rows = compiled.map(([text, comment, source]) => [text, comment.replace(/(^| )\| \d+: .*/, ""), source]);
    const [rows, scrolled] = [this.rows, this.view.scrollDOM.scrollTop];
    const extensions = [
      EditorState.readOnly.of(true),
      EditorView.contentAttributes.of({ "aria-label": "Compiled code", tabindex: "0", inputmode: "none" }),
      lineNumbers({ formatNumber: (line) => String(line - 1) }),
      keymap.of(standardKeymap),
      [tints, comments, present, linked].map(({ field }) => field),
      EditorView.updateListener.of(({ selectionSet, state }) => {
        if (!selectionSet) return;
        const source = this.choose(state.selection.main.head, true);
        if (source)
          queueMicrotask(() => this.view.dispatch({ effects: EditorView.announce.of(`from line ${source[0][0]}`) }));
      }),
    ];
    const width = rows.reduce((widest, [text]) => Math.max(widest, Math.min(text.length, 14)), 0);
    const lines = rows.map(([text, comment]) => `${text.padEnd(width)} ${comment}`.trimEnd());
    this.pane.hidden = false;
    this.view.setState(EditorState.create({ doc: lines.join("\n"), extensions }));
    const [remark, { doc }] = [Decoration.mark({ class: "token-comment" }), this.view.state];
    const placed = rows.map(([, comment, source], index) => ({ comment, source, line: doc.line(index + 1) }));
    const remarks = placed.flatMap(({ comment, line: { to } }) =>
      comment ? [remark.range(to - comment.length, to)] : [],
    );
    const colours = placed.flatMap(({ source, line: { from } }) => (source ? [tint(source[0][0]).range(from)] : []));
    this.view.dispatch({ effects: [comments.set.of(Decoration.set(remarks)), tints.set.of(Decoration.set(colours))] });
    this.view.scrollDOM.scrollTop = scrolled;
    this.showPresent(this.pc);
  }

  /** Lights the instructions of the smallest expression or statement at a place in the source, and gives that. */
  showLinked(place: Position | null, scrolls: boolean): Range | null {
    let smallest: Range | null = null;
    for (const [, , source] of this.rows) {
      if (place && source && contains(source, [place, place]) && (!smallest || contains(smallest, source)))
        smallest = source;
    }
    const isPart = (source: Range): boolean => (smallest ? contains(smallest, source) : source[0][0] === place?.[0]);
    this.mark(linked, ([, , source]) => source !== null && isPart(source), scrolls);
    return smallest;
  }

  showPresent(pc: number | null): void {
    this.pc = pc;
    this.mark(present, (_, address) => address === pc, true);
  }

  private choose(offset: number | null, scrolls: boolean): Range | null {
    const chosen = offset === null ? null : (this.rows[this.view.state.doc.lineAt(offset).number - 1]?.[2] ?? null);
    this.mark(linked, ([, , source]) => chosen !== null && String(source) === String(chosen), false);
    this.chose(chosen, scrolls);
    return chosen;
  }

  private mark(marks: typeof linked, matches: (row: CompiledRow, address: number) => boolean, scrolls: boolean): void {
    const lines = this.rows.flatMap((row, address) => (matches(row, address) ? [address + 1] : []));
    if (this.rows.length) markLines(this.view, marks, lines, scrolls);
  }
}
