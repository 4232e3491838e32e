// Tells a script from a copy of a terminal, where `# ` is root's prompt and not a comment.

const OWN_COMMAND =
  /^(?:(?:\/usr)?\/bin\/)?(?:echo|printf|cat|head|tail|sleep|export|cd|mkdir|rmdir|sudo|sh|bash)(?:\s|$)/;
// These are assignments, or are refused. To take them for remarks would drop them in silence.
const OTHER_COMMAND =
  /^(?:\.{0,2}\/\w|\w+=\S|(?:tee|ls|rm|cp|mv|grep|less|awk|sed|mount|wget|curl|dd|perf|trace-cmd|cyclictest|taskset)(?:\s|$))|; *(?:do|then)\b|>\s*\S*(?:trigger|filter|enable|_events?|tracing_on)\s*$/;
/** `user@host:/path$`, `[root@host tracing]#`, Android's `device:/path #`, BusyBox's `/path #`. */
const NAMED_PROMPT =
  /^(?:\[[\w.-]+@[^\]]+\] ?|(?:[\w.-]+@)?[\w.-]+:([~/][^\s#$]*) ?|[\w.-]+@[\w.-]+ ?|([~/][^\s#$]*) |(?:ba)?sh-[\d.]+)[#$](?:\s|$)/;
const LONGEST_EXAMINED = 400;

export interface Prompt {
  /** With the indentation before it. */
  readonly length: number;
  /** The working directory, if the prompt shows it. */
  readonly directory: string | null;
}

export function looksLikeCommand(line: string): boolean {
  const start = line.trimStart().slice(0, LONGEST_EXAMINED);
  return OWN_COMMAND.test(start) || OTHER_COMMAND.test(start);
}

/** Beside a command that has no prompt, `# echo …` is a command that was commented out. */
export function isScript(text: string): boolean {
  const lines = text.split('\n').map((line) => line.trim());
  const isContinued = (index: number): boolean => /(?:[\\;|]|&&)$/.test(lines[index - 1] ?? '');
  const hasBareCommand = lines.some((line, index) => OWN_COMMAND.test(line) && !isContinued(index));
  return hasBareCommand || lines[0].startsWith('#!');
}

export function findPrompt(line: string, hashIsComment: boolean): Prompt | null {
  const rest = line.trimStart();
  const indentation = line.length - rest.length;
  const named = NAMED_PROMPT.exec(rest.slice(0, LONGEST_EXAMINED));
  if (named) {
    return { length: indentation + named[0].length, directory: named[1] ?? named[2] ?? null };
  }
  const isPrompt =
    /^\$(?:\s|$)/.test(rest) ||
    (!hashIsComment && rest.startsWith('#') && looksLikeCommand(rest.slice(1)));
  return isPrompt ? { length: indentation + 1, directory: null } : null;
}
