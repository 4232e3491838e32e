// What the lines above the events say.
import { MAX_TEXT_CPU_COUNT } from './limits.js';

export interface Header {
  /** Whether it is the header of a trace at all. */
  readonly isPresent: boolean;
  readonly tracesFunctions: boolean;
  readonly cpuCount: number;
  /** Events that the kernel wrote, and no longer had when it printed the rest. */
  readonly overwrittenCount: number;
}

export function parseHeader(text: string): Header {
  const counts =
    /^# (?:entries-in-buffer\/entries-written: |latency: \d+ us, #)(\d{1,15})\/(\d{1,15})/m.exec(
      text,
    );
  const cpuCount = /#P:(\d+)|^cpus=(\d+)/m.exec(text);
  return {
    isPresent: /^(?:# tracer: |cpus=\d|VERSION 20070824)/m.test(text),
    tracesFunctions: /^# tracer: (?:function|\w*off|wakeup\w*)\s/m.test(text),
    cpuCount: Math.min(Number(cpuCount?.[1] ?? cpuCount?.[2] ?? 0), MAX_TEXT_CPU_COUNT),
    overwrittenCount: counts ? Math.max(Number(counts[2]) - Number(counts[1]), 0) : 0,
  };
}
