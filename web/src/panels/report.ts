/** What is said of a run: its status, a fault's explanation, and why a value is what it is. */

import { byId, type Child, element, fill, link, placeLink, prose, sentence, withSteps } from "../dom";
import type { Diagnostic, Outlook, Place, Story } from "../engine/protocol";

export class Report {
  private details = byId("report");
  private asker?: Element | null;

  constructor(
    private goTo: (place: Place) => void,
    private goToStep: (step: number) => void,
  ) {
    byId("close-why").onclick = () => {
      this.closeStory();
      if (this.asker instanceof HTMLElement) this.asker.focus();
    };
  }

  /** On a small screen the outcome is below the program, where Run would seem to have done nothing. */
  reveal(): void {
    for (const id of ["output", "status"]) byId(id).scrollIntoView({ block: "nearest" });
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
      loop &&
        element(
          "p",
          {},
          "It is in the loop from ",
          this.line(null, loop[0][0]),
          " to ",
          this.line(null, loop[1][0]),
          ".",
        ),
      cause && element("p", {}, sentence(cause)),
    );
  }

  showStory(name: string, step: number, { writes, beginnings, isCutShort }: Story): void {
    const items = writes.map(({ step, place, instruction, effect }) =>
      element(
        "li",
        {},
        this.step(step),
        ", ",
        place && placeLink(place, this.goTo),
        " ",
        element("code", {}, instruction),
        element("br"),
        effect,
      ),
    );
    const ends = [...beginnings, ...(isCutShort ? ["To go further back, go to a step above and ask again."] : [])];
    fill(byId("why-title"), `Why ${name}, at step ${step.toLocaleString("en")}`);
    fill(byId("why"), ...items, ...ends.map((end) => element("li", {}, ...prose(end))));
    Object.assign(byId("why-section"), { hidden: false, open: true });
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

  private line(file: string | null, line: number): Child {
    return placeLink({ file, line }, this.goTo);
  }

  private step(step: number): Child {
    return link(`step ${step}`, () => this.goToStep(step));
  }

  /** What has a line is also in the editor, at that line. So here the notes come first. */
  private diagnostic({ severity, code, message, file, range, label, related, notes, mend }: Diagnostic): HTMLElement {
    const told = (text: string): Child[] => withSteps(text, this.goToStep);
    const advice = [...notes, ...(mend ? [mend.advice] : [])].sort((one, other) => rank(one) - rank(other));
    const heading = element("b", {}, `${severity}: `, ...prose(message));
    return element(
      "div",
      { className: `diagnostic ${severity}` },
      element(
        "p",
        {},
        heading,
        range && ", at ",
        range && this.line(file, range[0][0]),
        label && ": ",
        ...told(label),
        " ",
        element("small", {}, code),
      ),
      element(
        "ul",
        {},
        ...advice.map((note) => element("li", { className: note.includes("\n") ? "lines" : "" }, ...told(note))),
        ...related.map(({ file, range, text }) => element("li", {}, this.line(file, range[0][0]), ": ", ...told(text))),
      ),
    );
  }
}

/** A likely cause is first, and a list of calls, which the picture shows too, is last. */
function rank(note: string): number {
  return note.startsWith("likely cause") ? 0 : note.includes("\n") ? 2 : 1;
}
