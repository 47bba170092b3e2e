/** Between the library's lines and columns, and the editor's offsets. */

import type { Text } from "@codemirror/state";
import type { Position, Range } from "../engine/protocol";

export function lineAt(text: Text, line: number): { from: number; to: number } {
  return text.line(Math.max(1, Math.min(line, text.lines)));
}

export function offsetOf(text: Text, [line, column]: Position): number {
  const { from, to } = lineAt(text, line);
  return line > text.lines ? to : Math.min(from + column, to);
}

export function spanOf(text: Text, [start, end]: Range): { from: number; to: number } {
  return { from: offsetOf(text, start), to: offsetOf(text, end) };
}

export function positionOf(text: Text, offset: number): Position {
  const line = text.lineAt(offset);
  return [line.number, offset - line.from];
}

export function contains([start, end]: Range, [first, last]: Range): boolean {
  const isInOrder = (one: Position, other: Position): boolean => (one[0] - other[0] || one[1] - other[1]) <= 0;
  return isInOrder(start, first) && isInOrder(last, end);
}
