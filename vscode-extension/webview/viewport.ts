/** Which part of the circuit is on screen, and how to bring another part there. */

import type { Diagram, Place, Span } from "../src/protocol";

/** Browsers cannot lay out much more. A longer circuit scrolls faster than its scroll bar. */
const WIDEST = 4_000_000;
/** A narrow view scrolls as fast as a wide one, so as much is drawn ahead of it. */
const NARROWEST = 1000;
const ZOOMS = [0.4, 0.55, 0.75, 1, 1.3];

export class Viewport {
  zoom = 1;
  private natural: [number, number] = [30, 30];
  private gateCount = 0;

  constructor(
    private readonly scroller: HTMLElement,
    private readonly wires: HTMLElement,
    private readonly margins: HTMLElement[],
  ) {}

  /** Pixels per gate and per line. */
  get pitch(): [number, number] {
    return [this.natural[0] * this.zoom, this.natural[1] * this.zoom];
  }

  resize(diagram: Diagram): void {
    this.natural = diagram.pitch;
    this.gateCount = diagram.gateCount;
    this.layOut();
  }

  /** Goes to the next size up or down, and keeps the middle of the view where it is. */
  zoomBy(step: 1 | -1): void {
    const { scrollLeft, scrollTop, clientHeight } = this.scroller;
    const x = (scrollLeft * this.speed + this.width / 2) / this.zoom;
    const y = (scrollTop + clientHeight / 2) / this.zoom;
    this.zoom = ZOOMS[ZOOMS.indexOf(this.zoom) + step] ?? this.zoom;
    this.layOut();
    this.scroller.scrollTo(
      scrollLeft && (x * this.zoom - this.width / 2) / this.speed,
      scrollTop && y * this.zoom - clientHeight / 2,
    );
  }

  private layOut(): void {
    const style = document.body.style;
    style.setProperty("--zoom", `${this.zoom}`);
    style.setProperty("--across", `${this.pitch[0]}px`);
    style.setProperty("--down", `${this.pitch[1]}px`);
    this.wires.style.width = `${Math.min(this.length, WIDEST)}px`;
  }

  private get length(): number {
    return Math.max(this.gateCount, 1) * this.pitch[0];
  }

  private get width(): number {
    const taken = this.margins.reduce((sum, margin) => sum + margin.offsetWidth, 0);
    return Math.max(this.scroller.clientWidth - taken, this.pitch[0]);
  }

  /** Pixels of circuit per pixel of scrolling. */
  private get speed(): number {
    return this.length <= WIDEST ? 1 : (this.length - this.width) / (WIDEST - this.width);
  }

  /** Where a gate's column begins inside the wires' element. */
  left(gate: number): number {
    return gate * this.pitch[0] - this.scroller.scrollLeft * (this.speed - 1);
  }

  gateAt(clientX: number): number {
    const x = clientX - this.wires.getBoundingClientRect().left;
    return Math.floor((x - this.left(0)) / this.pitch[0]);
  }

  /** The gates and lines in view, with `spare` screens more on every side. */
  window(spare: number): { gates: Span; lines: Span } {
    const span = (from: number, size: number, pitch: number, screen: number): Span => [
      Math.max(0, Math.floor((from - spare * screen) / pitch)),
      Math.ceil((from + size + spare * screen) / pitch),
    ];
    const { scrollLeft, scrollTop } = this.scroller;
    return {
      gates: span(
        scrollLeft * this.speed,
        this.width,
        this.pitch[0],
        Math.max(this.width, NARROWEST),
      ),
      lines: span(scrollTop, window.innerHeight, this.pitch[1], window.innerHeight),
    };
  }

  /** The gates whose middle is on screen. */
  inView(): Span {
    const from = this.scroller.scrollLeft * this.speed;
    const gateAt = (x: number) => Math.min(Math.round(x / this.pitch[0]), this.gateCount);
    return [gateAt(from), gateAt(from + this.width)];
  }

  get gatesPerScreen(): number {
    return Math.floor(this.width / this.pitch[0]);
  }

  /** Whether the drawn part reaches far enough beyond the screen to scroll on. */
  isCoveredBy(diagram: Diagram): boolean {
    const covers = (drawn: Span, needed: Span, count: number) =>
      drawn[0] <= needed[0] && drawn[1] >= Math.min(needed[1], count);
    const { gates, lines } = this.window(0.8);
    return (
      covers(diagram.gates, gates, diagram.gateCount) &&
      covers(diagram.lines, lines, diagram.lineCount)
    );
  }

  reveal({ gates: [gate], line }: Place): void {
    const [across, down] = this.pitch;
    const x = gate * across - this.scroller.scrollLeft * this.speed;
    if (x < 0 || x + across > this.width) {
      this.scroller.scrollLeft = ((gate + 0.5) * across - this.width / 2) / this.speed;
    }
    const y = line * down - this.scroller.scrollTop;
    if (y < 0 || y + 2 * down > this.scroller.clientHeight) {
      this.scroller.scrollTop = line * down - this.scroller.clientHeight / 2;
    }
  }
}
