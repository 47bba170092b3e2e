/** The values whose change stops a run. They are not stored. */

import { byId, element, fill, link, prose } from "../dom";

export class WatchList {
  watched: string[] = [];
  private list = byId("watches");

  constructor(private changed: () => void) {
    const field = byId<HTMLInputElement>("watch");
    byId("watching").onsubmit = (event) => {
      event.preventDefault();
      if (field.value.trim()) this.set([...new Set([...this.watched, field.value.trim()])]);
      field.value = "";
    };
  }

  set(watched: string[]): void {
    this.watched = watched;
    const row = (what: string): HTMLElement => {
      const remove = link("Remove", () => this.set(this.watched.filter((other) => other !== what)));
      remove.ariaLabel = `Remove the watch on ${what}`;
      const text = element("span", {}, "When ", element("code", {}, what), " changes");
      return element("li", {}, text, remove, element("p", { ariaLive: "polite" }));
    };
    fill(this.list, ...watched.map(row));
    this.changed();
  }

  /** Why each cannot be set, if it cannot. */
  showProblems(problems: (string | null)[]): void {
    this.list.querySelectorAll("p").forEach((place, index) => fill(place, ...prose(problems[index] ?? "")));
  }
}
