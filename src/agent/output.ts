/** Plain lines for whoever runs the agent. A service manager adds the time. */
export class Output {
  private readonly last = new Map<string, string>();

  /** Prints what is now true of a subject, unless that was already said. */
  state(subject: string, line: string): void {
    if (this.last.get(subject) !== line) console.log(line);
    this.last.set(subject, line);
  }
}
