"""Drive the workbench as its user does."""

from tests.browser.lab import scroll_to


class Form:
    """The live form, as its user handles it."""

    def __init__(self, page, panel):
        self.page = page
        scroll_to(panel, ".widget-toggle-buttons")
        self.box = panel.locator(".jp-OutputArea-output:has(.widget-toggle-buttons)")
        self.picture = self.box.locator("img.widget-image")
        self.message, self.numbers = self.box.locator(".widget-html-content").all()

    def press(self, name):
        self.box.get_by_role("button", name=name).click()

    def upload(self, name, content):
        self.press("Upload a file")
        with self.page.expect_file_chooser() as chooser:
            self.press("Choose a file")
        buffer = content.encode() if isinstance(content, str) else content
        chooser.value.set_files({"name": name, "mimeType": "text/plain", "buffer": buffer})

    def value(self, quantity):
        return self.numbers.get_by_role("row", name=quantity).get_by_role("cell").nth(1)

    def shown(self):
        """The bytes of the picture on the page."""
        return bytes(
            self.picture.evaluate(
                """async (e) => {
                    await e.decode();
                    return [...new Uint8Array(await (await fetch(e.src)).arrayBuffer())];
                }"""
            )
        )

    def save(self, link):
        with self.page.expect_download() as download:
            self.box.get_by_role("link", name=link).click()
        return download.value.suggested_filename, download.value.path().read_bytes()
