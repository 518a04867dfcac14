export class Violation extends Error {
  constructor(rule, detail) {
    super(`${rule}: ${detail}`);
    this.rule = rule;
  }
}

export function demand(isSo, rule, detail) {
  if (!isSo) throw new Violation(rule, detail);
}
