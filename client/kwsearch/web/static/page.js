// What every page has: the key that leads to the box, and copying an answer's SQL.

export const box = document.getElementById("q");

/** Tells a screen reader. */
export function announce(text) {
  document.getElementById("status").textContent = text;
}

document.addEventListener("keydown", (event) => {
  const typing = event.target.matches("input:not([type=checkbox]), select");
  if (box && event.key === "/" && !typing && !event.ctrlKey && !event.metaKey && !event.altKey) {
    event.preventDefault();
    box.focus();
    box.select();
  }
});

document.addEventListener("click", async (event) => {
  const button = event.target.closest(".copy");
  if (!button) return;
  const sql = button.previousElementSibling;
  getSelection().selectAllChildren(sql);
  // Browsers offer the clipboard only on HTTPS and localhost.
  const copied = await (navigator.clipboard?.writeText(sql.textContent) ?? Promise.reject()).then(
    () => true,
    () => document.execCommand("copy"),
  );
  button.textContent = copied ? "Copied" : "Selected: now copy it";
  announce(button.textContent);
  setTimeout(() => (button.textContent = "Copy SQL"), 2000);
});
