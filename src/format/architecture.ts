// Apart from the tables of system calls, so that checking an option does not load them.
export const ARCHITECTURES = ['x86-64', 'i386', 'arm64', 'arm'] as const;

export type Architecture = (typeof ARCHITECTURES)[number];
