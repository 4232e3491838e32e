// Names the packets of a Perfetto trace that hold no ftrace events.

import { sumOf } from '../../base/sum.js';
import { withCommas } from '../../base/text.js';

/** By the number of the field that holds a packet's contents. */
const KINDS: Readonly<Record<number, string>> = {
  4: 'inode_file_map',
  5: 'chrome_events',
  6: 'clock_snapshot',
  7: 'sys_stats',
  9: 'process_stats',
  11: 'track_event',
  33: 'trace_config',
  35: 'trace_stats',
  36: 'synchronization_marker',
  37: 'profile_packet',
  38: 'battery',
  39: 'android_log',
  40: 'power_rails',
  43: 'process_descriptor',
  44: 'thread_descriptor',
  46: 'trigger',
  47: 'packages_list',
  49: 'perfetto_metatrace',
  51: 'chrome_metadata',
  52: 'gpu_counter_event',
  53: 'gpu_render_stage_event',
  54: 'streaming_profile_packet',
  56: 'heap_graph',
  57: 'graphics_frame_event',
  60: 'track_descriptor',
  63: 'gpu_log',
  66: 'perf_sample',
  67: 'cpu_info',
  68: 'smaps_packet',
  69: 'service_event',
  70: 'initial_display_state',
  71: 'gpu_mem_total_event',
  76: 'frame_timeline_event',
  77: 'android_energy_estimation_breakdown',
  84: 'statsd_atom',
  86: 'android_system_property',
  88: 'network_packet',
  89: 'trace_uuid',
};
const LISTED_COUNT = 24;

/** The commonest kind comes first. Null if there are none. */
export function describePackets(
  counts: readonly { number: number; count: number }[],
): { count: number; list: string } | null {
  const byName = new Map<string, number>();
  for (const { number, count } of counts) {
    const name = KINDS[number] ?? `kind ${number}`;
    byName.set(name, (byName.get(name) ?? 0) + count);
  }
  const sorted = [...byName].sort(([, left], [, right]) => right - left);
  const otherCount = sumOf(sorted.splice(LISTED_COUNT), ([, count]) => count);
  if (otherCount > 0) sorted.push(['others', otherCount]);
  const list = sorted.map(([name, count]) => `${name}: ${withCommas(count)}`).join(', ');
  return list === '' ? null : { count: sumOf(counts, ({ count }) => count), list };
}
