/** An exercise: a task, and cases that are marked as the program is typed. */

import { byId, type Child, element, fill, link, messageOf, prose } from "../dom";
import type { Engine } from "../engine/engine";
import type { Case, Mark } from "../engine/protocol";
import { BLANK_CASE, MOST_CASES } from "../store/formats";
import type { Workspace } from "../store/workspace";

const PAUSE_MS = 400;
const FIELDS: Record<keyof Case, string> = { input: "Input", set: "Start with", look: "Look at", expected: "Expected" };

function quote(text: string): HTMLElement {
  const words = text.trim().replace(/\s+/g, " ");
  return words
    ? element("code", {}, words.length > 60 ? `${words.slice(0, 60)}…` : words)
    : element("i", {}, "nothing");
}

export class Exercise {
  private revision = 0;
  private marks: Mark[] = [];
  private task = byId<HTMLTextAreaElement>("task-text");

  /** `engine` is its own, since a case may run for a while. */
  constructor(
    private workspace: Workspace,
    private engine: Engine,
  ) {
    const dialog = byId<HTMLDialogElement>("exercise");
    byId("show-exercise").onclick = () => {
      this.drawForm();
      dialog.showModal();
    };
    this.task.oninput = () => workspace.edit({ task: this.task.value });
    byId("add-case").onclick = () => void this.addCase();
  }

  /** Call it at every change to the program. */
  changed(): void {
    const revision = ++this.revision;
    this.draw(true);
    if (this.workspace.program.cases.length) setTimeout(() => void this.markAll(revision), PAUSE_MS);
  }

  private mark(one: Case): Promise<Mark> {
    const asked = this.engine.ask("mark", { work: this.workspace.program, case: one });
    return asked.catch((error) => ({ passes: false, got: "", problem: messageOf(error) }));
  }

  private async markAll(revision: number): Promise<void> {
    const marks: Mark[] = [];
    for (const one of this.workspace.program.cases) if (revision === this.revision) marks.push(await this.mark(one));
    if (revision !== this.revision) return;
    this.marks = marks;
    this.draw(false);
  }

  private draw(isMarking: boolean): void {
    const { task, cases } = this.workspace.program;
    const marks = this.marks.length === cases.length ? this.marks : [];
    byId("cases-section").hidden = !task && !cases.length;
    byId("cases").ariaBusy = String(isMarking);
    fill(byId("task"), ...prose(task));
    fill(byId("cases"), ...cases.map((one, index) => this.row(one, index, marks[index])));
    const score = `${marks.filter(({ passes }) => passes).length} of ${cases.length} pass`;
    if (!isMarking || !marks.length) fill(byId("score"), marks.length > 0 && score);
  }

  private row({ input, set, look, expected }: Case, index: number, mark: Mark | undefined): HTMLElement {
    const given = [set, input].filter((text) => text.trim()).flatMap((text): Child[] => ["with ", quote(text), ", "]);
    const outcome = mark?.problem ? [", but ", ...prose(mark.problem)] : [", not ", quote(mark?.got ?? "")];
    const use = link(`Case ${index + 1}`, () => this.workspace.edit({ input, set }));
    use.title = "Give the program this case's input, to run or step";
    const verdict =
      mark && element("b", { role: "img", ariaLabel: mark.passes ? "passes" : "fails" }, mark.passes ? "✓" : "✗");
    const wanted: Child[] = [...(look ? [quote(look), " should be "] : ["it should print "]), quote(expected)];
    const className = mark?.passes ? "passes" : "fails";
    return element(
      "li",
      { className },
      verdict,
      use,
      ": ",
      ...given,
      ...wanted,
      ...(mark && !mark.passes ? outcome : []),
    );
  }

  /** The new case expects what the program gives now. */
  private async addCase(): Promise<void> {
    const { input, set, cases } = this.workspace.program;
    const fresh = { ...BLANK_CASE, input, set, look: cases.at(-1)?.look ?? "" };
    const expected = (await this.mark(fresh)).got.trim();
    this.workspace.edit({ cases: [...this.workspace.program.cases, { ...fresh, expected }].slice(0, MOST_CASES) });
    this.drawForm();
  }

  private drawForm(): void {
    const change = (edit: (cases: Case[]) => Case[]): void =>
      this.workspace.edit({ cases: edit(this.workspace.program.cases) });
    const row = (one: Case, index: number): HTMLElement => {
      const cells = Object.entries(FIELDS).map(([name, label]) => {
        const field = element("textarea", {
          rows: 1,
          value: one[name as keyof Case],
          ariaLabel: `${label}, case ${index + 1}`,
          spellcheck: false,
        });
        field.oninput = () =>
          change((cases) => cases.map((old, at) => (at === index ? { ...old, [name]: field.value } : old)));
        return element("td", {}, field);
      });
      const remove = link("Remove", () => {
        change((cases) => cases.filter((_, at) => at !== index));
        this.drawForm();
        byId("add-case").focus();
      });
      return element("tr", {}, ...cells, element("td", {}, remove));
    };
    this.task.value = this.workspace.program.task;
    fill(byId("case-rows"), ...this.workspace.program.cases.map(row));
  }
}
