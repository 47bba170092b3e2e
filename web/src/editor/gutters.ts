/** Line numbers, breakpoints, and how often each line ran. */

import { type EditorState, type Extension, RangeSet, type Text } from "@codemirror/state";
import { EditorView, gutter, gutterLineClass, GutterMarker, keymap, lineNumbers } from "@codemirror/view";
import { count, element } from "../dom";
import type { Breakpoint, LineCount } from "../engine/protocol";
import { layer } from "./layers";

class BreakpointMarker extends GutterMarker {
  override elementClass = "breakpoint";

  constructor(readonly condition: string) {
    super();
  }
}

class CountMarker extends GutterMarker {
  constructor(
    private runs: number,
    private isFinal: boolean,
  ) {
    super();
  }

  override toDOM(): Node {
    const short = this.runs.toLocaleString("en", { notation: this.runs < 100_000 ? "standard" : "compact" });
    return element(
      "span",
      { className: this.runs ? "" : "never", title: `Ran ${count(this.runs, "time")}` },
      `${short}${this.isFinal ? "×" : "…"}`,
    );
  }
}

export const breakpoints = layer<BreakpointMarker>((field) => gutterLineClass.from(field));
export const counts = layer<CountMarker>();

function onLines<Marker extends GutterMarker>(text: Text, markers: [number, Marker][]): RangeSet<Marker> {
  return RangeSet.of(
    markers.filter(([line]) => line <= text.lines).map(([line, marker]) => marker.range(text.line(line).from)),
    true,
  );
}

export function breakpointMarkers(text: Text, points: Breakpoint[]): RangeSet<BreakpointMarker> {
  return onLines(
    text,
    points.map(({ line, condition }) => [line, new BreakpointMarker(condition)]),
  );
}

export function countMarkers(text: Text, lines: LineCount[], isFinal: boolean): RangeSet<CountMarker> {
  return onLines(
    text,
    lines.map(([line, runs]) => [line, new CountMarker(runs, isFinal)]),
  );
}

/** In order, and one to a line, though an edit may have joined two lines. */
export function breakpointsIn(state: EditorState): Breakpoint[] {
  const conditions = new Map<number, string>();
  for (const cursor = state.field(breakpoints.field).iter(); cursor.value; cursor.next()) {
    conditions.set(state.doc.lineAt(cursor.from).number, cursor.value.condition);
  }
  return [...conditions].map(([line, condition]) => ({ line, condition }));
}

export function gutters(change: (points: Breakpoint[]) => void): Extension {
  const toggle = (view: EditorView, offset: number): boolean => {
    const [line, points] = [view.state.doc.lineAt(offset).number, breakpointsIn(view.state)];
    const others = points.filter((point) => point.line !== line);
    const isSet = others.length === points.length;
    change(isSet ? [...points, { line, condition: "" }].sort((one, other) => one.line - other.line) : others);
    view.dispatch({ effects: EditorView.announce.of(`Breakpoint ${isSet ? "set" : "cleared"} on line ${line}`) });
    return true;
  };
  return [
    breakpoints.field,
    counts.field,
    lineNumbers({ domEventHandlers: { mousedown: (view, line) => toggle(view, line.from) } }),
    gutter({ class: "counts", markers: (view) => view.state.field(counts.field) }),
    keymap.of([{ key: "F9", run: (view) => toggle(view, view.state.selection.main.head) }]),
  ];
}
