/** The machine at the present step: registers, variables, stack and memory. */

import { byId, type Child, count, element, fill, prose } from "../dom";
import type { Frame, Stack, Value, View } from "../engine/protocol";
import { type Notation, valueButton, ValueGroup } from "./values";

export class StatePanel {
  private groups: Record<"registers" | "variables" | "stack" | "memory", ValueGroup>;
  private addressField = byId<HTMLInputElement>("address");
  private view?: View;
  private stack?: Stack;

  constructor(
    private notation: () => Notation,
    askWhy: (name: string) => void,
    refresh: () => void,
  ) {
    const group = (id: string): ValueGroup => new ValueGroup(byId(id), askWhy);
    this.groups = {
      registers: group("registers"),
      variables: group("variables"),
      stack: group("stack"),
      memory: group("memory"),
    };
    const turn = (address: number | null | undefined): void => {
      if (typeof address === "number") this.addressField.value = String(address);
      refresh();
    };
    this.addressField.oninput = refresh;
    byId("lower").onclick = () => turn(this.view?.memory.previous);
    byId("higher").onclick = () => turn(this.view?.memory.next);
  }

  /** Where the user wants memory shown. Otherwise it follows the writes. */
  get address(): string | null {
    return this.addressField.value.trim() || null;
  }

  show(view: View | undefined): void {
    this.view = view;
    const buttons = (values: Value[] = []): Child[] => values.map((value) => valueButton(value, this.notation()));
    const hasPc = !view || view.registers.some(({ name }) => name === "pc");
    this.groups.registers.show([
      ...buttons(view?.registers),
      !hasPc && element("span", { className: "value" }, element("span", { className: "name" }, "pc"), ` ${view.pc}`),
    ]);
    this.groups.variables.show(buttons(view?.variables));
    this.groups.memory.show(buttons(view?.memory.words));
    fill(
      byId("state-hint"),
      view
        ? "Choose any value to ask why it is what it is."
        : "Run or step, and the registers, stack and memory appear here.",
    );
    fill(byId("address-problem"), ...prose(view?.memory.problem ?? ""));
    byId("variables-section").hidden = !view?.variables.length;
    byId("memory-section").hidden = byId("stack-section").hidden = !view;
    // The stack takes longer to find, so until it comes the last one is marked as out of date.
    byId("stack").ariaBusy = "true";
  }

  showStack(stack: Stack | undefined): void {
    this.stack = stack;
    const rest = stack?.isPartial && element("p", { className: "hint" }, "Earlier calls are not shown.");
    this.groups.stack.show([...(stack?.frames ?? []).flatMap((frame) => this.frame(frame)), rest]);
    byId("stack").ariaBusy = "false";
  }

  redraw(): void {
    this.show(this.view);
    this.showStack(this.stack);
  }

  private frame({ routine, line, variables, words, moreWords, cycle, repeats }: Frame): Child[] {
    // A name means the newest call's variable, so only words can be asked about here.
    const locals = variables.map(({ name, value }) => `${name} = ${value}`).join(", ");
    const again = `${cycle > 1 ? `The last ${cycle} calls come` : "The same call comes"} ${count(repeats, "more time")}.`;
    return [
      element(
        "div",
        { className: "frame values", role: "group", ariaLabel: `${routine}, line ${line ?? "unknown"}` },
        element(
          "p",
          { className: "routine" },
          element("b", {}, routine),
          line !== null && element("span", {}, `line ${line}`),
        ),
        locals && element("p", { className: "locals" }, locals),
        ...words.map((word) => valueButton(word, this.notation())),
        moreWords > 0 && element("p", { className: "hint" }, `and ${count(moreWords, "more word")}`),
      ),
      repeats > 0 && element("p", { className: "hint" }, again),
    ];
  }
}
