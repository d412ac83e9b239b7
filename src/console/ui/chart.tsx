import 'uplot/dist/uPlot.min.css';
import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import uPlot from 'uplot';
import { clockTime, day, moment } from '../lib/format.ts';
import { useStore } from '../lib/store.ts';
import { isDark } from '../lib/theme.ts';
import { useSize } from '../lib/use-size.ts';

const FONT = '11px Inter, sans-serif';
const DURATION_STEPS = [
  1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400, 604_800, 2_592_000,
];

interface Series {
  label: string;
  /** A CSS variable, such as `--accent`. */
  color: string;
  values: (number | null)[];
}

interface ChartProps {
  /** Epoch seconds, unless there is a `formatX`. */
  x: number[];
  series: Series[];
  kind: 'area' | 'bars' | 'points';
  format(value: number): string;
  formatX?(value: number): string;
  /** The values are seconds. */
  durations?: boolean;
  /** What lies left of this x is shaded. */
  threshold?: number;
  height?: number;
}

/** A canvas knows no CSS variables. */
function resolved(host: HTMLElement, variable: string): string {
  host.style.color = `var(${variable})`;
  const { color } = getComputedStyle(host);
  host.style.color = '';
  return color;
}

function faded(color: string, alpha: number): string {
  return color.replace(/^rgb\((.*)\)$/, `rgba($1, ${alpha})`);
}

function drawThreshold(plot: uPlot, threshold: number, color: string): void {
  const { ctx, bbox } = plot;
  const x = plot.valToPos(threshold, 'x', true);
  ctx.fillStyle = faded(color, 0.1);
  ctx.fillRect(bbox.left, bbox.top, x - bbox.left, bbox.height);
  ctx.fillStyle = color;
  ctx.fillRect(x - devicePixelRatio, bbox.top, 2 * devicePixelRatio, bbox.height);
}

function timeLabels(_: uPlot, ticks: number[], _axis: number, _space: number, step: number): string[] {
  return ticks.map((at) => (step >= 86_400 ? day(at) : clockTime(at).slice(0, 5)));
}

function optionsOf(host: HTMLElement, props: ChartProps): Omit<uPlot.Options, 'width' | 'height'> {
  const { series, kind, format, formatX, durations, threshold } = props;
  const axis = { font: FONT, stroke: resolved(host, '--faint'), ticks: { show: false } };
  const warning = resolved(host, '--warn');
  return {
    padding: [10, 14, 0, 0],
    cursor: { y: false, drag: { x: false, y: false }, points: { size: 6 } },
    scales: {
      x: { time: !formatX, range: (_, least, most) => [least - (most - least) * 0.012, most + (most - least) * 0.012] },
      y: { range: (_, _least, most) => [0, Math.max(most ?? 0, 2) * 1.1] },
    },
    axes: [
      {
        ...axis,
        size: 26,
        space: 64,
        grid: { show: false },
        values: formatX ? (_, ticks) => ticks.map(formatX) : timeLabels,
      },
      {
        ...axis,
        size: 46,
        space: 26,
        grid: { stroke: resolved(host, '--line'), width: 1 },
        incrs: durations
          ? DURATION_STEPS
          : Array.from({ length: 13 }, (_, power) => [1, 2, 5].map((digit) => digit * 10 ** power)).flat(),
        values: (_, ticks) => ticks.map(format),
      },
    ],
    series: [
      { label: ' ', value: (_, at) => (at === null ? '' : (formatX ?? moment)(at)) },
      ...series.map(({ label, color }): uPlot.Series => {
        const stroke = resolved(host, color);
        const looks = {
          area: { width: 1.5, fill: faded(stroke, 0.12), points: { show: false } },
          bars: { width: 0, fill: stroke, points: { show: false }, paths: uPlot.paths.bars?.({ size: [0.75, 24] }) },
          points: { width: 1.5, spanGaps: true, points: { show: true, size: 5, fill: stroke } },
        };
        return { label, stroke, ...looks[kind], value: (_, value) => (value === null ? '' : format(value)) };
      }),
    ],
    legend: { markers: { width: 0, fill: (_, at) => resolved(host, series[at - 1]?.color ?? '') } },
    hooks: { draw: [(plot) => threshold !== undefined && drawThreshold(plot, threshold, warning)] },
  };
}

export function Chart(props: ChartProps): VNode {
  const { x, series, threshold, height = 170 } = props;
  const host = useRef<HTMLDivElement>(null);
  const plot = useRef<uPlot | undefined>(undefined);
  const { width } = useSize(host);
  const data: uPlot.AlignedData = [x, ...series.map(({ values }) => values)];
  useLayoutEffect(() => {
    if (!host.current || width === 0) return undefined;
    const made = new uPlot({ ...optionsOf(host.current, props), width, height }, data, host.current);
    plot.current = made;
    return () => made.destroy();
  }, [width, threshold, useStore(isDark), series.map(({ label }) => label).join()]);
  useLayoutEffect(() => plot.current?.setData(data), [JSON.stringify(data)]);
  return <div class="chart" ref={host} style={{ minHeight: `${height + 26}px` }} />;
}
