/** Messages above the page's controls. A topic has at most one. */

import { byId, type Child, element, link, messageOf, sentence } from "../dom";

const shown = new Map<string, HTMLElement>();

export function clearNotice(topic: string): void {
  shown.get(topic)?.remove();
  shown.delete(topic);
}

export function notify(topic: string, text: string, ...extra: Child[]): void {
  if (!extra.length && shown.get(topic)?.firstChild?.textContent === text) return;
  clearNotice(topic);
  const dismiss = link("Dismiss", () => clearNotice(topic));
  const notice = element(
    "p",
    { className: `notice ${topic}`, role: extra.length ? null : "alert" },
    element("span", {}, text),
    ...extra,
    dismiss,
  );
  shown.set(topic, notice);
  byId("notices").append(notice);
}

export function complain(error: unknown): void {
  notify("failure", sentence(messageOf(error)));
}
