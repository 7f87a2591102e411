// A passage is a range of bars. It is worked out here alone, from what the user selected and the present bar lines,
// so its label, its marks, its loop and its exports always agree.

// Times come rounded, and a hand is not exact.
const SLACK_SECONDS = 0.01;

/**
 * @param {Bar[]} bars
 * @param {(bar: Bar) => number} distance
 */
const nearest = (bars, distance) => bars.reduce((best, bar) => (distance(bar) < distance(best) ? bar : best));

/**
 * When the song is counted anew, a passage keeps its music and takes the nearest bar lines.
 * @param {Sheet | null} sheet
 * @param {Stretch | null} stretch
 * @returns {Passage | null}
 */
export function passageOf(sheet, stretch) {
  if (!stretch || !sheet?.bars.length) return null;
  const { bars } = sheet;
  const { start, end, exact } = stretch;
  const first = exact
    ? (bars.findLast((bar) => bar.start <= start + SLACK_SECONDS) ?? bars[0])
    : nearest(bars, (bar) => Math.abs(bar.start - start));
  const later = bars.slice(bars.indexOf(first));
  const last = exact
    ? (later.findLast((bar) => bar.start < end - SLACK_SECONDS) ?? first)
    : nearest(later, (bar) => Math.abs(bar.end - end));
  return { first: first.number, last: last.number, start: first.start, end: last.end };
}

/**
 * What an address selects: `bars=3-8`, or `from` and `to` in seconds.
 * @param {URLSearchParams} options
 * @param {Sheet} sheet
 * @returns {Stretch | null}
 */
export function stretchIn(options, sheet) {
  const [first, last] = (options.get("bars") ?? "").split("-").map((number) => Number.parseInt(number, 10));
  const bars = sheet.bars.filter(({ number }) => number >= first && number <= last);
  if (bars.length) return { start: bars[0].start, end: bars[bars.length - 1].end, exact: false };
  const [start, end] = ["from", "to"].map((edge) => Number(options.get(edge) ?? Number.NaN));
  return start < end ? { start, end, exact: true } : null;
}

/**
 * The options that `stretchIn` reads.
 * @param {Stretch | null} stretch
 * @param {Passage | null} passage
 */
export function addressOf(stretch, passage) {
  if (stretch?.exact) return { from: stretch.start.toFixed(3), to: stretch.end.toFixed(3) };
  return { bars: passage && `${passage.first}-${passage.last}` };
}

/** @param {Passage} passage */
export const passageName = ({ first, last }) => (first === last ? `bar ${first}` : `bars ${first}–${last}`);
