/** The TM code of a C- program, beside it, with matching lines linked. */

import { standardKeymap } from "@codemirror/commands";
import { EditorState } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { byId } from "../dom";
import type { Analysis, CompiledRow } from "../engine/protocol";
import { linked, markLines, present } from "./layers";

export class CompiledPane {
  private pane = byId("compiled");
  private view = new EditorView({ parent: this.pane });
  private rows: CompiledRow[] = [];
  private pc: number | null = null;

  constructor(private chose: (sourceLine: number | null) => void) {}

  clear(): void {
    this.pane.hidden = true;
    this.rows = [];
  }

  /** While the program has errors, its last code stays, so that the page does not jump about. */
  show({ compiled, diagnostics }: Analysis): void {
    this.pane.classList.toggle("stale", !compiled);
    if (!compiled) return diagnostics.some(({ severity }) => severity === "error") ? undefined : this.clear();
    const [rows, scrolled] = [(this.rows = compiled), this.view.scrollDOM.scrollTop];
    const extensions = [
      EditorState.readOnly.of(true),
      EditorView.contentAttributes.of({ "aria-label": "TM code", tabindex: "0", inputmode: "none" }),
      lineNumbers({ formatNumber: (line) => String(rows[line - 1]?.[0] ?? line) }),
      keymap.of(standardKeymap),
      [present.field, linked.field],
      EditorView.updateListener.of(({ selectionSet, state }) => {
        if (!selectionSet) return;
        const line = rows[state.doc.lineAt(state.selection.main.head).number - 1]?.[2] ?? null;
        this.showLinked(line, false);
        this.chose(line);
      }),
    ];
    this.pane.hidden = false;
    this.view.setState(EditorState.create({ doc: rows.map(([, text]) => text).join("\n"), extensions }));
    this.view.scrollDOM.scrollTop = scrolled;
    this.showPresent(this.pc);
  }

  showLinked(sourceLine: number | null, scrolls = true): void {
    if (this.rows.length)
      markLines(
        this.view,
        linked,
        this.linesWhere(([, , line]) => line === sourceLine),
        scrolls,
      );
  }

  showPresent(pc: number | null): void {
    this.pc = pc;
    if (this.rows.length)
      markLines(
        this.view,
        present,
        this.linesWhere(([address]) => address === pc),
      );
  }

  private linesWhere(matches: (row: CompiledRow) => boolean): number[] {
    return this.rows.flatMap((row, index) => (matches(row) ? [index + 1] : []));
  }
}
