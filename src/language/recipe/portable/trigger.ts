// Throws for a line of a `trigger` file that ringmill takes and Linux 6.12 does not.
import type { Span } from '../../filter/span.js';
import { parseSwitch, parseTrigger, type TriggerSyntax } from '../../trigger/syntax.js';
import { switchFamilyOf } from '../trigger-files.js';
import { checkFilter } from './filter.js';
import { checkHist, type HistPlace, type KernelHist } from './hist.js';

function checkSwitch(
  { tracefs, instance, event }: HistPlace,
  syntax: TriggerSyntax,
  line: Span,
): void {
  const { target: name } = parseSwitch(syntax);
  const target = name && tracefs.events.one(name);
  if (
    name &&
    target &&
    (`${target.system}:${target.name}` !== name.text || target.system === 'ftrace')
  ) {
    throw name.error('the kernel needs the whole name of an event that has an enable file');
  }
  if (name && !syntax.isRemoval && syntax.parameters.text === `${name.text}:`) {
    throw syntax.parameters.error(
      'the kernel needs a count after this colon',
      syntax.parameters.text.length - 1,
    );
  }
  const triggers = syntax.isRemoval ? [] : (instance.triggerFiles.triggers.get(event.id) ?? []);
  const [opposite] = switchFamilyOf(triggers, syntax.command, target);
  if (opposite) throw line.error(`the kernel refuses this beside ${opposite.command} on one event`);
}

/** Returns the histogram that the line describes, if any. */
export function checkTrigger(place: HistPlace, line: Span): KernelHist | null {
  const syntax = parseTrigger(line);
  const { command, parameters, filter, isRemoval } = syntax;
  // The kernel does not read the filter of a switch that it removes.
  if (filter && (command === 'hist' || !isRemoval)) {
    const keywordAt = line.text.length - filter.text.length - 'if'.length;
    const followsCommand = parameters.text === '' && command !== 'hist';
    if (
      !/^[ \t]/.test(filter.text) ||
      !(followsCommand || /[ \t]/.test(line.text[keywordAt - 1]))
    ) {
      throw line.error('the kernel needs a space on each side of "if"', keywordAt);
    }
    checkFilter(filter, place.tracefs.facts.fieldsOf(place.event));
  }
  if (command !== 'hist') {
    checkSwitch(place, syntax, line);
    return null;
  }
  return checkHist(place, parameters, filter?.text.replace(/^\s/, '') ?? null, isRemoval);
}
