/** What is said of a run: its status, a fault's explanation, and why a value is what it is. */

import { byId, type Child, element, fill, link, prose, sentence } from "../dom";
import type { Diagnostic, Outlook, Story } from "../engine/protocol";

export class Report {
  private details = byId("report");
  private asker?: Element | null;

  constructor(
    private goToLine: (line: number) => void,
    private goToStep: (step: number) => void,
  ) {
    byId("close-why").onclick = () => {
      this.closeStory();
      if (this.asker instanceof HTMLElement) this.asker.focus();
    };
  }

  /** On a small screen the outcome is below the program, where Run would seem to have done nothing. */
  reveal(): void {
    for (const id of ["output", "outcome"]) byId(id).scrollIntoView({ block: "nearest" });
  }

  say(text: string, mood: "plain" | "good" | "bad" = "plain"): void {
    const status = byId("status");
    status.className = mood;
    if (status.textContent !== text) fill(status, text);
  }

  explain(diagnostics: Diagnostic[]): void {
    this.detail(...diagnostics.map((found) => this.diagnostic(found)));
  }

  showOutlook({ loop, cause }: Outlook): void {
    this.detail(
      loop && element("p", {}, "It is in the loop from ", this.line(loop[0][0]), " to ", this.line(loop[1][0]), "."),
      cause && element("p", {}, sentence(cause)),
    );
  }

  showStory(name: string, step: number, { writes, beginnings, isCutShort }: Story): void {
    const items = writes.map(({ step, line, instruction, effect }) =>
      element(
        "li",
        {},
        this.step(step),
        ", ",
        this.line(line),
        " ",
        element("code", {}, instruction),
        element("br"),
        effect,
      ),
    );
    const ends = [...beginnings, ...(isCutShort ? ["To go further back, go to a step above and ask again."] : [])];
    fill(byId("why-title"), `Why ${name}, at step ${step.toLocaleString("en")}`);
    fill(byId("why"), ...items, ...ends.map((end) => element("li", {}, ...prose(end))));
    byId("why-section").hidden = false;
    this.asker = document.activeElement;
    byId("why").focus();
  }

  closeStory(): void {
    byId("why-section").hidden = true;
  }

  private detail(...children: Child[]): void {
    fill(this.details, ...children);
    this.details.hidden = !this.details.childNodes.length;
  }

  private line(line: number | null | undefined): Child {
    return typeof line === "number" && link(`line ${line}`, () => this.goToLine(line));
  }

  private step(step: number): Child {
    return link(`step ${step}`, () => this.goToStep(step));
  }

  private diagnostic({ severity, code, message, range, label, related, notes, mend }: Diagnostic): HTMLElement {
    const clue = (line: number, text: string): HTMLElement => {
      const [, step, rest] = /^step (\d+)(.*)$/s.exec(text) ?? [];
      return element("li", {}, this.line(line), ": ", step && this.step(Number(step)), ...prose(rest ?? text));
    };
    const advice = [...notes, ...(mend ? [mend.advice] : [])];
    return element(
      "div",
      { className: `diagnostic ${severity}` },
      element("p", {}, element("b", {}, `${severity}: `, ...prose(message)), " ", element("small", {}, code)),
      element(
        "ul",
        {},
        range && (label ? clue(range[0][0], label) : element("li", {}, this.line(range[0][0]))),
        ...related.map(({ range, text }) => clue(range[0][0], text)),
        ...advice.map((note) => element("li", { className: note.includes("\n") ? "lines" : "" }, ...prose(note))),
      ),
    );
  }
}
