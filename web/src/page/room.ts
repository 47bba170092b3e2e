/** Resizing and folding the panels, and the embedded form of the page. */

import { byId } from "../dom";
import type { Settings } from "../store/formats";

type Share = "codeShare" | "stateShare" | "dockShare";

const MOST_PERCENT = 80;
const LEAST_PERCENT = 8;

/** What `?embed=` can name, and the part of the page that each is. */
export const EMBEDS: Record<string, string> = {
  output: "console",
  code: "compiled",
  picture: "stack-section",
  registers: "registers-section",
  memory: "memory-section",
  cases: "cases-section",
};

export function arrange(settings: Settings, change: (changes: Partial<Settings>) => void): void {
  const embedded = new URLSearchParams(location.search).get("embed");
  const roomy = matchMedia(embedded === null ? "(min-width: 56rem) and (min-height: 34rem)" : "(min-width: 34rem)");
  roomy.onchange = () => document.body.classList.toggle("filling", roomy.matches);
  document.body.classList.toggle("filling", roomy.matches);
  if (embedded !== null) {
    document.body.classList.add("embedded");
    byId(Object.hasOwn(EMBEDS, embedded) ? (EMBEDS[embedded] ?? "") : "console").classList.add("chosen");
    const whole = byId<HTMLAnchorElement>("whole-page");
    whole.href = location.pathname + location.hash;
  }
  for (const section of document.querySelectorAll<HTMLDetailsElement>("#state > details")) {
    const folded = (): string[] => settings.folded.split(" ").filter((id) => id && id !== section.id);
    section.open = embedded !== null || !settings.folded.split(" ").includes(section.id);
    section.ontoggle = () => {
      const now = [...folded(), ...(section.open ? [] : [section.id])].sort().join(" ");
      if (embedded === null && now !== settings.folded) change({ folded: now });
    };
  }
  for (const share of ["codeShare", "stateShare", "dockShare"] as const) {
    wireSash(share, embedded === null ? settings[share] : 40, (percent) => change({ [share]: percent }));
  }
}

/** A sash sets the share of its parent that the panel after it has. At 0 that is folded away. */
function wireSash(share: Share, start: number, save: (percent: number) => void): void {
  const sash = byId(share);
  const [whole, isUpright] = [sash.parentElement ?? sash, sash.ariaOrientation === "vertical"];
  let [percent, unfolded] = [start, start || 33];
  const set = (wanted: number): void => {
    percent = wanted < LEAST_PERCENT ? 0 : Math.min(MOST_PERCENT, Math.round(wanted));
    unfolded = percent || unfolded;
    whole.style.setProperty(`--${share}`, String(percent));
    sash.classList.toggle("folded", !percent);
    sash.ariaValueNow = String(percent);
  };
  const toggle = (): void => {
    set(percent ? 0 : unfolded);
    save(percent);
  };
  sash.onpointerdown = (event) => {
    event.preventDefault();
    sash.setPointerCapture(event.pointerId);
  };
  sash.onpointermove = ({ pointerId, clientX, clientY }) => {
    const { right, bottom, width, height } = whole.getBoundingClientRect();
    if (sash.hasPointerCapture(pointerId))
      set(100 * (isUpright ? (right - clientX) / width : (bottom - clientY) / height));
  };
  sash.onpointerup = () => save(percent);
  sash.ondblclick = toggle;
  sash.onkeydown = (event) => {
    const step = { ArrowLeft: 1, ArrowUp: 1, ArrowRight: -1, ArrowDown: -1 }[event.key];
    if (event.key === "Enter") toggle();
    if (!step) return;
    event.preventDefault();
    set(Math.max(percent + 4 * step, step > 0 ? LEAST_PERCENT : 0));
    save(percent);
  };
  set(start);
}
