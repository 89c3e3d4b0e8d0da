// Messages, dialogues, and what every form needs.

const CANCELLED = new Error("nothing was changed");

let toastTimer;
function toast(text) {
  byId("toast").textContent = text;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => byId("toast").replaceChildren(), 7000);
}

const report = (error) => toast(fullSentence(error.message));

// Shows a dialogue until `submit` succeeds or it is dismissed. Resolves to whether it succeeded.
function ask(title, content, action, submit) {
  const form = element("form", {}, element("h2", {}, title), ...content,
    element("div", { className: "buttons" },
      button("Cancel", () => dialog.close()), element("button", { className: "main" }, action)));
  const dialog = element("dialog", { ariaLabel: title }, form);
  onSubmit(form, async () => {
    await submit();
    dialog.close("done");
  });
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "done");
    };
  });
}

function tell(title, content) {
  const dialog = element("dialog", { ariaLabel: title, onclose: () => dialog.remove() },
    element("h2", {}, title), ...content, button("Close", () => dialog.close(), "add"));
  document.body.append(dialog);
  dialog.showModal();
}

let controls = 0;
function labelled(label, input, help, ...more) {
  input.id = "control" + ++controls;
  const hint = element("small", { id: input.id + "help" }, help);
  input.setAttribute("aria-describedby", hint.id);
  const box = input.type === "checkbox";
  return element("div", { className: "field" },
    element("label", { htmlFor: input.id }, box && input, label), !box && input, hint, ...more);
}

// `options` are pairs of a value and its name.
const optionList = (options) => options.map(([value, name]) => element("option", { value }, name));
const dropDown = (options, value) => Object.assign(element("select", {}, ...optionList(options)), { value });

function passwordField(label, autocomplete, help) {
  const input = element("input", { type: "password", autocomplete });
  return { node: labelled(label, input, help), read: () => input.value };
}

// Puts a refusal next to the setting that it names, or else before `place`.
function showError(form, error, place) {
  const control = [...form.querySelectorAll("[data-setting]")].find((node) => node.dataset.setting === error.setting);
  const note = element("p", { className: "error" }, fullSentence(error.message));
  note.setAttribute("role", "alert");
  if (control) {
    for (let outer = control; outer !== form; outer = outer.parentNode) {
      outer.hidden = false;
      if (outer.tagName === "DETAILS") outer.open = true;
    }
    control.setAttribute("aria-invalid", true);
    control.after(note);
    control.focus();
  } else {
    place.before(note);
  }
  note.scrollIntoView({ block: "center" });
}

// Does what `trigger`, a button of `form`, asks for. What was said about an earlier try goes first.
async function attempt(form, trigger, action) {
  if (form.ariaBusy) return;
  form.ariaBusy = trigger.ariaDisabled = true;
  toast("");
  form.querySelectorAll(".error").forEach((note) => note.remove());
  form.querySelectorAll("[aria-invalid]").forEach((control) => control.removeAttribute("aria-invalid"));
  try {
    await action();
  } catch (error) {
    if (error !== CANCELLED) showError(form, error, trigger.parentNode);
  }
  form.ariaBusy = trigger.ariaDisabled = null;
}

function onSubmit(form, submit) {
  form.onsubmit = (event) => {
    event.preventDefault();
    attempt(form, form.querySelector(".main"), submit);
  };
}
