import { type Command, COMMANDS, FLAGS } from './commands.js';

function columns(rows: [string, string][]): string[] {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`);
}

export function generalHelp(): string[] {
  return [
    'iwf: an interworking function between 3GPP mission-critical push-to-talk and land mobile radio',
    '',
    'usage: iwf COMMAND [--config FILE] [--json]',
    '',
    ...columns([...COMMANDS].map(([name, { operands, summary }]) => [`${name} ${operands}`, summary])),
    '',
    "GROUP and USER are each a name or a URI. `iwf COMMAND --help` lists a command's flags.",
  ];
}

export function commandHelp(name: string, { operands, summary, flags }: Command): string[] {
  const rows = flags.map((flag): [string, string] => {
    const about = FLAGS[flag];
    return [
      `${'short' in about ? `-${about.short},` : '   '} --${flag} ${'value' in about ? about.value : ''}`,
      about.help,
    ];
  });
  return [`usage: iwf ${name} ${operands}`.trim(), '', `${summary}.`, '', ...columns(rows)];
}
