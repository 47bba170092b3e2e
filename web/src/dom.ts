/** Small helpers for the page. Strings given to them are always text, never markup. */

import type { Place } from "./engine/protocol";

export type Child = Node | string | false | null | undefined;

function present(children: Child[]): (Node | string)[] {
  return children.filter((child): child is Node | string => Boolean(child));
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...present(children));
  return made;
}

export function fill(parent: HTMLElement, ...children: Child[]): void {
  parent.replaceChildren(...present(children));
}

export function byId<Kind extends HTMLElement = HTMLElement>(id: string): Kind {
  return document.getElementById(id) as Kind;
}

export function link(text: string, follow: () => void): HTMLButtonElement {
  return element("button", { className: "link", type: "button", onclick: follow }, text);
}

/** The library's messages put code in backquotes. */
export function prose(text: string): Child[] {
  return text.split(/`([^`\n]+)`/).map((part, index) => (index % 2 ? element("code", {}, part) : part));
}

export function count(number: number, noun: string): string {
  return `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
}

export function sentence(text: string): string {
  return `${text.charAt(0).toUpperCase()}${text.slice(1)}.`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function shape(tag: string, attributes: Record<string, string>): SVGElement {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

/** As `prose`, with each mention of a step a link to it. */
export function withSteps(text: string, goToStep: (step: number) => void): Child[] {
  const parts = text.split(/(`[^`\n]+`|\b[Ss]tep \d+\b)/);
  return parts.flatMap((part) =>
    /^[Ss]tep \d+$/.test(part) ? link(part, () => goToStep(Number(part.slice(5)))) : prose(part),
  );
}

export function placeLink(place: Place, goTo: (place: Place) => void): HTMLButtonElement {
  return link(`line ${place.line}${place.file === null ? "" : ` of ${place.file}`}`, () => goTo(place));
}
