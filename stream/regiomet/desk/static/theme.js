// A classic script, so that the theme is set before the first paint: no white flash at night.
{
  const system = matchMedia("(prefers-color-scheme: dark)");
  const systemTheme = () => (system.matches ? "dark" : "light");
  const root = document.documentElement;

  function apply(theme) {
    root.dataset.theme = theme;
    dispatchEvent(new Event("themechange"));
  }

  function withStorage(use) {
    try {
      return use(localStorage);
    } catch {
      return null; // a kiosk or private window may refuse storage
    }
  }

  const applyPreferred = () => apply(withStorage((storage) => storage.getItem("theme")) ?? systemTheme());
  applyPreferred();
  system.addEventListener("change", applyPreferred);
  addEventListener("DOMContentLoaded", () => {
    document.getElementById("theme").addEventListener("click", () => {
      const theme = root.dataset.theme === "dark" ? "light" : "dark";
      withStorage((storage) =>
        theme === systemTheme() ? storage.removeItem("theme") : storage.setItem("theme", theme),
      );
      apply(theme);
    });
  });
}
