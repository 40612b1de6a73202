// The files that go with a shop: its tables of rules, and an earlier schedule.

// A copy, since the browser refuses to read a file again once it has changed on the disk.
export const copyOf = async (file) => new File([await file.arrayBuffer()], file.name);

export class Tables {
  constructor(place, schemas, onChange) {
    Object.assign(this, { place, schemas, onChange });
    this.kinds = Object.keys(schemas).filter((name) => schemas[name].format === "binary" && name !== "file");
  }

  show(files) {
    this.files = files;
    this.place.replaceChildren(...this.kinds.map((kind) => this.row(kind)));
    if (Object.keys(files).length) this.place.closest("details").open = true;
  }

  row(kind) {
    const picker = Object.assign(element("input"), { type: "file", hidden: true }), about = styled("hint", "span");
    const button = Object.assign(element("button"), { type: "button", onclick: () => (this.files[kind] ? set() : picker.click()) });
    const describe = () => {
      button.textContent = `${this.files[kind] ? "Remove" : "Add"} ${this.schemas[kind].title.toLowerCase()}`;
      about.textContent = this.files[kind]?.name ?? this.schemas[kind].description;
    };
    const set = (file) => {
      if (file) this.files[kind] = file;
      else delete this.files[kind];
      picker.value = "";
      describe();
      this.onChange();
    };
    picker.onchange = async () => picker.files.length && set(await copyOf(picker.files[0]));
    describe();
    return element("div", button, about, picker);
  }
}
