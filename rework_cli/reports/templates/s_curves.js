// Read a chance off an S-curve: point at it, move along it with the keys, or type a date or an amount.
//
// A chart's data is `script_data` of reports/charts/s_curves.py. A date is a number there: the days since 1970.
// Labels may be a user's own words, so they only ever reach the page as text, and never as markup.

const MILLISECONDS_A_DAY = 86_400_000;
const PAGE_STEPS = 10; // so many presses of Page Up cross the whole axis
const TIP_GAP = 10; // pixels

function isoDate(number) {
  return new Date(number * MILLISECONDS_A_DAY).toISOString().slice(0, 10);
}

/** A percentage that reads 0% or 100% only when it is. A tie goes to the even one, as in the page's tables. */
function percentage(chance) {
  if (chance > 0 && chance <= 0.005) return "<1%";
  if (chance >= 0.995 && chance < 1) return ">99%";
  const percent = 100 * chance;
  const isTie = percent % 1 === 0.5;
  return `${isTie ? 2 * Math.round(percent / 2) : Math.round(percent)}%`;
}

/** The share of a curve's simulations that stay within a number. */
function chanceWithin(curve, number) {
  const step = curve.numbers.findLastIndex((rise) => rise <= number);
  return step < 0 ? 0 : curve.chances[step];
}

class SCurve {
  constructor(figure) {
    this.data = JSON.parse(figure.dataset.curves);
    this.plot = figure.querySelector(".plot");
    this.pointer = figure.querySelector(".pointer");
    this.tip = figure.querySelector(".tip");
    this.field = figure.querySelector(".reading input");
    this.output = figure.querySelector(".reading output");

    figure.querySelector(".reading").hidden = false;
    this.plot.tabIndex = 0;
    this.plot.setAttribute("role", "slider");
    this.plot.setAttribute("aria-valuemin", this.data.first);
    this.plot.setAttribute("aria-valuemax", this.data.last);
    this.moveTo(this.roundedUp(this.data.start));
    this.showPointer(false);

    this.plot.addEventListener("pointerdown", (event) => this.onPointer(event));
    this.plot.addEventListener("pointermove", (event) => this.onPointer(event));
    this.plot.addEventListener("pointerleave", (event) => this.showPointer(event.pointerType === "touch"));
    this.plot.addEventListener("keydown", (event) => this.onKey(event));
    this.plot.addEventListener("focus", () => this.showPointer(true));
    this.plot.addEventListener("blur", () => this.showPointer(false));
    this.field.addEventListener("input", () => this.onTyping());
    this.field.addEventListener("blur", () => this.showPointer(false));
  }

  onPointer(event) {
    const box = this.plot.getBoundingClientRect();
    const fraction = (event.clientX - box.left) / box.width;
    this.moveTo(this.data.first + fraction * (this.data.last - this.data.first));
  }

  onKey(event) {
    const { first, last, step } = this.data;
    const page = Math.max(step, (last - first) / PAGE_STEPS);
    const destinations = {
      ArrowLeft: this.number - step,
      ArrowDown: this.number - step,
      ArrowRight: this.number + step,
      ArrowUp: this.number + step,
      PageDown: this.number - page,
      PageUp: this.number + page,
      Home: first,
      End: last,
    };
    if (event.key in destinations && !event.altKey && !event.ctrlKey && !event.metaKey) {
      event.preventDefault();
      this.moveTo(destinations[event.key]);
    }
  }

  /** What is typed is read as it is: it is not rounded, and it may lie beyond the axis. */
  onTyping() {
    const typed = this.field.valueAsNumber;
    if (Number.isNaN(typed)) {
      this.output.textContent = "";
      this.showPointer(false);
    } else {
      this.read(this.data.kind === "date" ? typed / MILLISECONDS_A_DAY : typed);
    }
  }

  /** Go to the nearest round number that is on the axis. */
  moveTo(number) {
    const { first, last, step, kind } = this.data;
    const lowest = Math.ceil((kind === "date" ? first : Math.max(first, 0)) / step);
    const highest = Math.floor(last / step);
    const steps = Math.min(Math.max(Math.round(number / step), lowest), highest);
    const round = Number((steps * step).toFixed(2)); // or else 3 steps of 0.1 would not be 0.3
    this.field.value = kind === "date" ? isoDate(round) : round;
    this.read(round);
  }

  roundedUp(number) {
    const steps = Number((number / this.data.step).toFixed(6));
    return Math.ceil(steps) * this.data.step;
  }

  read(number) {
    const { first, last, curves } = this.data;
    const chances = curves.map((curve) => chanceWithin(curve, number));
    const answers = curves.map(({ label }, index) => `${label && `${label}: `}${percentage(chances[index])}`);
    const sentence = `${this.inWords(number)}: ${answers.join(", ")}`;

    this.number = number;
    this.output.textContent = answers.join(", ");
    this.plot.setAttribute("aria-valuenow", number);
    this.plot.setAttribute("aria-valuetext", sentence);
    this.tip.textContent = [this.inWords(number), ...answers].join("\n");
    this.drawPointer((100 * (number - first)) / (last - first), chances);
  }

  inWords(number) {
    if (this.data.kind === "date") return `By the end of ${isoDate(number)}`;
    const digits = number.toLocaleString("en-US", { maximumFractionDigits: 6 });
    if (this.data.kind === "day") return `By day ${digits}`;
    return `At most ${this.data.money.replace("{}", digits)}`;
  }

  drawPointer(percent, chances) {
    this.pointer.setAttribute("x", `${percent}%`);
    this.pointer.querySelectorAll("circle").forEach((dot, index) => {
      dot.setAttribute("cy", `${100 - 100 * chances[index]}%`);
    });
    this.showPointer(true);

    // The tip goes to the right of the pointer if it fits, as the chart is empty there, under the curve.
    const x = (this.plot.clientWidth * percent) / 100;
    const fitsRight = x + TIP_GAP + this.tip.offsetWidth <= this.plot.clientWidth;
    const left = fitsRight ? x + TIP_GAP : x - TIP_GAP - this.tip.offsetWidth;
    this.tip.style.left = `${Math.max(left, 0)}px`;
  }

  showPointer(isWanted) {
    const isShown = isWanted && this.number >= this.data.first && this.number <= this.data.last;
    this.pointer.toggleAttribute("hidden", !isShown);
    this.tip.toggleAttribute("hidden", !isShown);
  }
}

for (const figure of document.querySelectorAll(".s-curve")) new SCurve(figure);
