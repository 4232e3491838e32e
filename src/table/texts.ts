/** Numbers strings, so that they can be compared and stored as words. */
export class Texts {
  readonly list: string[] = [];
  lengthSum = 0;
  readonly #ids = new Map<string, number>();

  idOf(text: string): number {
    let id = this.#ids.get(text);
    if (id === undefined) {
      id = this.enter(text);
      this.#ids.set(text, id);
    }
    return id;
  }

  clear(): void {
    this.list.length = this.lengthSum = 0;
    this.#ids.clear();
  }

  protected enter(text: string): number {
    this.lengthSum += text.length;
    return this.list.push(text) - 1;
  }
}
