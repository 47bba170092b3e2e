/** The machine at the present step: registers, variables, stack and memory. */

import { byId, type Child, element, fill, prose } from "../dom";
import type { Value, View } from "../engine/protocol";
import { PicturePanel } from "./picture";
import { type Notation, valueButton, ValueGroup } from "./values";

export class StatePanel {
  private groups: Record<"registers" | "variables" | "memory", ValueGroup>;
  private addressField = byId<HTMLInputElement>("address");
  private view?: View;
  readonly picture: PicturePanel;

  constructor(
    private notation: () => Notation,
    askWhy: (name: string) => void,
    refresh: () => void,
  ) {
    const group = (id: string): ValueGroup => new ValueGroup(byId(id), askWhy);
    this.groups = {
      registers: group("registers"),
      variables: group("variables"),
      memory: group("memory"),
    };
    this.picture = new PicturePanel(notation, askWhy);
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
    byId("memory-section").hidden = !view;
    this.picture.expect();
  }

  redraw(): void {
    this.show(this.view);
    this.picture.redraw();
  }
}
