/** The list of breakpoints, where each can be given a condition. */

import { byId, element, fill, link, prose } from "../dom";
import type { Breakpoint } from "../engine/protocol";

export class BreakpointList {
  private points: Breakpoint[] = [];
  private list = byId("breakpoints");

  constructor(private change: (points: Breakpoint[]) => void) {}

  show(points: Breakpoint[]): void {
    if (JSON.stringify(points) === JSON.stringify(this.points) && this.list.children.length === points.length) return;
    this.points = points;
    fill(this.list, ...points.map((point) => this.row(point)));
    byId("breakpoints-section").hidden = !points.length;
  }

  /** Why each cannot be set, if it cannot. */
  showProblems(problems: (string | null)[]): void {
    this.list.querySelectorAll("p").forEach((place, index) => fill(place, ...prose(problems[index] ?? "")));
  }

  private row({ file, line, condition }: Breakpoint): HTMLElement {
    const [isOwn, where] = [
      (point: Breakpoint): boolean => point.line === line && point.file === file,
      file ? `${line} of ${file}` : line,
    ];
    const field = element("input", {
      value: condition,
      placeholder: "always; or say r1 == 5",
      spellcheck: false,
      autocapitalize: "off",
    });
    field.oninput = () => {
      this.points = this.points.map((point) => (isOwn(point) ? { ...point, condition: field.value } : point));
      this.change(this.points);
    };
    const remove = link("Remove", () => this.change(this.points.filter((point) => !isOwn(point))));
    remove.ariaLabel = `Remove the breakpoint on line ${where}`;
    return element(
      "li",
      {},
      element("label", {}, `Line ${where}, if`, field),
      remove,
      element("p", { ariaLive: "polite" }),
    );
  }
}
