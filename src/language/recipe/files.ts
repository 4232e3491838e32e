// What the small files of tracefs hold once the last event has passed.

import { asBuffer } from '../../base/text.js';
import { type EventSource, hasSwitch } from '../../format/event-format.js';
import { SWITCH } from '../trigger/event-code.js';
import type { Machine } from '../trigger/machine.js';
import type { HistTrigger, SwitchTrigger } from '../trigger/program.js';
import { spellTrigger } from '../trigger/syntax.js';
import { SYNTHETIC_SYSTEM } from '../trigger/synthetic-format.js';
import type { EventList } from './event-list.js';
import type { TraceInstance } from './instance.js';
import type { FileRead, Tracefs } from './tracefs.js';

/** What the kernel shows for a system, whatever was written there. */
const SYSTEM_FILTER_LINES = [
  '### global filter ###',
  '# Use this to set filters for multiple events.',
  '# Only events with the given fields will be affected.',
  '# If no events are modified, an error message will be displayed here',
];
/** What the kernel adds for an event that its system's filter does not fit. */
const MISFIT_LINES = [
  '^',
  "parse_error: Couldn't find or set field in one of a subsystem's events",
  '',
];

export function triggerLine(machine: Machine, trigger: HistTrigger | SwitchTrigger): string {
  return spellTrigger(trigger, machine.counts[trigger.id], machine.paused[trigger.id] !== 0);
}

/** The kernel lists the events made since the instance, newest first, and then the others by ID. */
function inKernelOrder(events: EventList, instance: TraceInstance): EventSource[] {
  const own = events.dynamic.filter(({ isOwn }) => isOwn);
  const eventsOf = (areInherited: boolean): EventSource[] =>
    own.flatMap(
      (entry) => (instance.inheritedEvents.has(entry) === areInherited && entry.event) || [],
    );
  const defined = new Set(own.map(({ event }) => event));
  const recorded = events.all
    .filter((event) => !defined.has(event))
    .sort((left, right) => left.id - right.id);
  return [...new Set([...eventsOf(false).reverse(), ...recorded, ...eventsOf(true)])];
}

function pidLines(pids: ReadonlySet<number>): string[] {
  return [...pids].sort((left, right) => left - right).map(String);
}

function linesOf(read: FileRead, tracefs: Tracefs, machine: Machine): string[] {
  const { instance } = read;
  const { triggerFiles } = instance;
  // That a recipe which turns nothing on gets every event does not show in these files.
  const { enablesOthers } = instance;
  const isOn = ({ id }: EventSource): boolean => !enablesOthers && machine.enabled[id] !== 0;
  // The kernel hooks an event for its triggers' sake too, and then counts it as enabled.
  const isHooked = (event: EventSource): boolean => isOn(event) || triggerFiles.switches(event);
  const { definitions, all } = tracefs.events;
  switch (read.file) {
    case 'trigger':
      return (triggerFiles.triggers.get(read.event.id) ?? []).flatMap((trigger) =>
        trigger.command === 'call' ? [] : triggerLine(machine, trigger),
      );
    case 'filter': {
      const text = instance.filterTexts.get(read.event.id) ?? 'none';
      return instance.unfiltered.has(read.event) ? [text, ...MISFIT_LINES] : [text];
    }
    case 'group filter':
      return SYSTEM_FILTER_LINES;
    case 'enable':
      return [`${Number(isOn(read.event))}${triggerFiles.switches(read.event) ? '*' : ''}`];
    case 'group enable': {
      const events = all.filter((event) =>
        read.system ? event.system === read.system : hasSwitch(event),
      );
      return [events.some(isHooked) ? (events.every(isHooked) ? '1' : 'X') : '0'];
    }
    case 'set_event_pid':
      return pidLines(machine.pids);
    case 'set_event_notrace_pid':
      return pidLines(machine.excludedPids);
    case 'set_ftrace_pid':
      return machine.functionPids.size > 0 ? pidLines(machine.functionPids) : ['no pid'];
    case 'set_ftrace_notrace_pid':
      return machine.excludedFunctionPids.size > 0
        ? pidLines(machine.excludedFunctionPids)
        : ['no pid'];
    case 'set_ftrace_filter':
      return instance.functions.isEmpty
        ? ['#### all functions enabled ####']
        : instance.functions.lines();
    case 'set_ftrace_notrace':
      return instance.excludedFunctions.isEmpty
        ? ['#### no functions disabled ####']
        : instance.excludedFunctions.lines();
    case 'format':
      return [asBuffer(read.event.text).toString().trimEnd()];
    case 'tracing_on':
      return [String(machine.switches[SWITCH.isOn])];
    case 'set_event':
      return inKernelOrder(tracefs.events, instance)
        .filter((event) => hasSwitch(event) && isHooked(event))
        .map(({ system, name }) => `${system}:${name}`);
    case 'synthetic_events':
      return definitions.map(({ listing }) => listing);
    case 'dynamic_events':
      return definitions.map(({ listing }) => `s:${SYNTHETIC_SYSTEM}/${listing}`);
    default:
      return [];
  }
}

export function readSmallFile(read: FileRead, tracefs: Tracefs, machine: Machine): string {
  return linesOf(read, tracefs, machine)
    .map((line) => `${line}\n`)
    .join('');
}
