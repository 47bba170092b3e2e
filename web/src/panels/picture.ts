/** Memory as a picture: a box for each call and object, and an arrow for each pointer. */

import { byId, type Child, count, element, shape } from "../dom";
import type { Box, Picture, Word } from "../engine/protocol";
import { type Notation, ValueGroup, written } from "./values";

const ROLES: Record<Word["role"], string> = {
  parameter: "parameter",
  local: "local",
  global: "",
  field: "",
  temporary: "temporary",
  savedPointer: "saved pointer",
  returnAddress: "return address",
  unknown: "",
};

interface Arrow {
  from: HTMLElement;
  to: HTMLElement;
}

export class PicturePanel {
  private board = byId("stack");
  private group: ValueGroup;
  private lines = document.getElementById("arrows") as Element;
  private picture?: Picture;
  /** What each address held in the last picture. */
  private before = new Map<number, string>();
  private arrows: Arrow[] = [];

  constructor(
    private notation: () => Notation,
    askWhy: (name: string) => void,
  ) {
    this.group = new ValueGroup(this.board, askWhy);
    new ResizeObserver(() => this.drawArrows()).observe(this.board);
  }

  /** It takes longer to find than the registers, so the last one stays until it comes. */
  expect(): void {
    this.board.ariaBusy = "true";
  }

  show(picture: Picture | undefined): void {
    const words = boxesOf(this.picture).flatMap(({ words }) => words);
    this.before = new Map(picture ? words.map(({ address, value }) => [address, value]) : []);
    this.picture = picture;
    this.redraw();
  }

  redraw(): void {
    const { frames = [], objects = [], pointers = [], hasMoreFrames, hasMoreObjects } = this.picture ?? {};
    const [names, nodes] = [targetNames(this.picture), new Map<number, HTMLElement>()];
    const pointing: [HTMLElement, number][] = [];
    const row = (word: Word): HTMLElement => {
      const registers = pointers.filter(([, address]) => address === word.address).map(([name]) => name);
      const made = this.row(word, registers, word.pointsTo === null ? undefined : names.get(word.pointsTo));
      nodes.set(word.address, made);
      if (word.pointsTo !== null) pointing.push([made, word.pointsTo]);
      return made;
    };
    const box = ({ title, place, address, words, moreWords, cycle = 0, repeats = 0 }: Box): Child[] => {
      const where = place ? `line ${place.line}` : address === undefined ? "" : `at ${address}`;
      const heading = element("p", { className: "routine" }, element("b", {}, title), element("span", {}, where));
      if (address !== undefined) nodes.set(address, heading);
      const again = `${cycle > 1 ? `The last ${cycle} calls come` : "The same call comes"} ${count(repeats, "more time")}.`;
      const more = moreWords > 0 && hint(`and ${count(moreWords, "more word")}`);
      const properties = { className: "frame values", role: "group", ariaLabel: `${title} ${where}` };
      return [element("div", properties, heading, ...words.map(row), more), repeats > 0 && hint(again)];
    };
    const column = (className: string, children: Child[]): HTMLElement => element("div", { className }, ...children);
    const elsewhere = pointers.filter(([, address]) => !names.has(address)).map((pair) => pair.join(" → "));
    this.group.show([
      column("calls", [
        elsewhere.length > 0 && hint(elsewhere.join(", ")),
        ...frames.flatMap(box),
        hasMoreFrames && hint("Earlier calls are not shown."),
      ]),
      objects.length > 0 && column("objects", [...objects.flatMap(box), hasMoreObjects && hint("There are more.")]),
    ]);
    this.arrows = pointing.flatMap(([from, address]) => {
      const to = nodes.get(address);
      return to && to !== from ? [{ from, to }] : [];
    });
    byId("stack-section").hidden = !frames.length;
    this.board.ariaBusy = "false";
    this.drawArrows();
  }

  private row({ address, label, role, value }: Word, registers: string[], target?: string): HTMLElement {
    const [now, was, kind] = [written(value, this.notation()), this.before.get(address), ROLES[role]];
    const unseen = (text: string): HTMLElement => element("span", { className: "unseen" }, text);
    return element(
      "button",
      {
        className: `value ${role}${was !== undefined && was !== value ? " changed" : ""}`,
        name: `mem[${address}]`,
        tabIndex: -1,
        title: `Why ${now}?`,
      },
      registers.length > 0 && element("span", { className: "pointer" }, registers.join(" ")),
      unseen(" word "),
      element("span", { className: "name" }, `${address} `),
      element("span", { className: "label" }, label && element("b", {}, label), " ", element("small", {}, kind)),
      unseen(" holds "),
      element("span", { className: "now" }, now),
      target !== undefined && unseen(`, which points to ${target}`),
      target !== undefined && element("span", { className: "dot" }),
    );
  }

  private drawArrows(): void {
    const origin = this.board.getBoundingClientRect();
    const measure = (node: HTMLElement): { left: number; right: number; middle: number } => {
      const { left, right, top, height } = node.getBoundingClientRect();
      return { left: left - origin.left, right: right - origin.left, middle: top + height / 2 - origin.top };
    };
    const gutter = parseFloat(getComputedStyle(this.board).columnGap) || 0;
    const paths = this.arrows.map((arrow) => {
      const [from, to] = [measure(arrow.from), measure(arrow.to)];
      const start = `M${from.right - 7},${from.middle}`;
      // A longer arrow swings wider, so that it passes outside the shorter ones.
      const swing = from.right + gutter * Math.min(1.15, 0.55 + Math.abs(to.middle - from.middle) / 400);
      const d =
        to.left > from.right
          ? `${start} C${to.left - 8},${from.middle} ${from.right + 8},${to.middle} ${to.left - 2},${to.middle}`
          : `${start} C${swing},${from.middle} ${swing},${to.middle} ${to.right + 2},${to.middle}`;
      const isSaved = arrow.from.classList.contains("savedPointer");
      return shape("path", { d, class: isSaved ? "saved" : "", "marker-end": "url(#head)" });
    });
    this.lines.replaceChildren(...paths);
  }
}

function hint(text: string): HTMLElement {
  return element("p", { className: "hint" }, text);
}

function boxesOf(picture: Picture | undefined): Box[] {
  return picture ? [...picture.frames, ...picture.objects] : [];
}

/** Each address that an arrow can end at, in words. */
function targetNames(picture: Picture | undefined): Map<number, string> {
  return new Map(
    boxesOf(picture).flatMap(({ title, address, words }): [number, string][] =>
      address === undefined
        ? words.map((word) => [word.address, `${word.label || `word ${word.address}`} of ${title}`])
        : [[address, `the ${title} at ${address}`]],
    ),
  );
}
