"""Drives `chalkvm lsp` with pytest-lsp, which also checks each message against the protocol.

Usage: CHALKVM=BINARY pytest tests/judges
"""

import os

import pytest
import pytest_lsp
from lsprotocol import types as lsp
from pygls.exceptions import JsonRpcException
from pytest_lsp import ClientServerConfig, LanguageClient, client_capabilities

pytestmark = pytest.mark.asyncio

CMINUS = """\
int total;
int add(int n) { int twice; twice = n + n; total = total + twice; return total; }
main() { int n; n = 4; output(add(n)); }
"""
TM = "0: LDC 1,3(0)\n1: OUT 1,1,1\n2: LDA 1,-1(1)\n3: JNZ 1,-3(7) again\n4: HALT 0,0,0\n"


@pytest_lsp.fixture(
    params=["visual-studio-code", "neovim"],
    config=ClientServerConfig(server_command=[os.environ.get("CHALKVM", "target/debug/chalkvm"), "lsp"]),
)
async def client(request, lsp_client: LanguageClient):
    params = lsp.InitializeParams(capabilities=client_capabilities(request.param))
    lsp_client.server_capabilities = (await lsp_client.initialize_session(params)).capabilities
    yield
    await lsp_client.shutdown_session()


@pytest.fixture
def editor(client, tmp_path):
    return Editor(client, tmp_path / "é 1")


class Editor:
    def __init__(self, client, folder):
        self.client, self.folder, self.texts = client, folder, {}
        folder.mkdir()

    async def published(self, name):
        uri = self.file(name).uri
        self.client.diagnostics.pop(uri, None)
        while uri not in self.client.diagnostics:
            await self.client.wait_for_notification(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        return list(self.client.diagnostics[uri])

    def file(self, name):
        return lsp.TextDocumentIdentifier((self.folder / name).as_uri())

    async def open(self, name, text, language="plaintext"):
        self.name, self.texts[name] = name, text
        item = lsp.TextDocumentItem(self.file(name).uri, language, 1, text)
        self.client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
        return await self.published(name)

    async def retype(self, text, watched=None):
        self.texts[self.name] = text
        file = lsp.VersionedTextDocumentIdentifier(version=2, uri=self.file(self.name).uri)
        change = lsp.TextDocumentContentChangeWholeDocument(text)
        self.client.text_document_did_change(lsp.DidChangeTextDocumentParams(file, [change]))
        return await self.published(watched or self.name)

    def at(self, words):
        """Where the words start, counted here in UTF-16 units."""
        lines = self.texts[self.name].partition(words)[0].split("\n")
        position = lsp.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le")) // 2)
        return {"text_document": self.file(self.name), "position": position}

    def apply(self, edit, name):
        lines = [line.encode("utf-16-le") for line in self.texts[name].split("\n")]
        for change in reversed(edit.changes[self.file(name).uri]):
            start, end = change.range.start, change.range.end
            line, new = lines[start.line], change.new_text.encode("utf-16-le")
            lines[start.line] = line[: start.character * 2] + new + line[end.character * 2 :]
        return "\n".join(line.decode("utf-16-le") for line in lines)

    async def hover(self, words):
        return (await self.client.text_document_hover_async(lsp.HoverParams(**self.at(words)))).contents.value

    async def definition(self, words):
        return await self.client.text_document_definition_async(lsp.DefinitionParams(**self.at(words)))

    async def references(self, words):
        params = lsp.ReferenceParams(context=lsp.ReferenceContext(include_declaration=False), **self.at(words))
        return [found.range.start for found in await self.client.text_document_references_async(params)]

    async def rename(self, words, name):
        return await self.client.text_document_rename_async(lsp.RenameParams(new_name=name, **self.at(words)))


@pytest.mark.parametrize(
    ("name", "text", "wrong", "right"),
    [
        ("a.dism", "; é\r\nmov 1 2\r\npnt 1\r\nhlt 0\r\n", "pnt", "ptn"),
        ("a.tm", "0: LDC 1,3(0)\n1: HLAT 0,0,0\n", "HLAT", "HALT"),
        ("a.sim", "START\nagain: MOV R0, 1\nJZ R0, agian\nHALT\n", "agian", "again"),
        ("a.sima", "start: jmp strat\n.end start\n", "strat", "start"),
        ("a.dvm", " zer ax\n rte\n", "rte", "ret"),
        ("a.tny", "read x; wirte x", "wirte", "write"),
        ("a.dj", "class A extends Object { nat count; } main { new A().coutn; }", "coutn", "count"),
        ("a.cm", "void main(void)\r\n{ int count; /* 😀é */ coutn = 1; output(count); }\r\n", "coutn", "count"),
    ],
)
async def test_a_slip_is_marked_and_its_quick_fix_mends_it(editor, name, text, wrong, right):
    [error] = [found for found in await editor.open(name, text) if wrong in found.message]
    assert error.range.start == editor.at(wrong)["position"]
    params = lsp.CodeActionParams(editor.file(name), error.range, lsp.CodeActionContext([error]))
    [fix] = await editor.client.text_document_code_action_async(params)
    assert editor.apply(fix.edit, name) == text.replace(wrong, right)
    assert all(found.code != error.code for found in await editor.retype(text.replace(wrong, right)))


async def test_hover_has_meanings_values_and_offsets(editor):
    await editor.open("a.dvm", "Size equ 6*7\n mvw ax Size\n half typed")
    assert "42" in await editor.hover("Size\n")
    await editor.open("a.dism", "sub 1 2")
    assert "or 0 if that is negative" in await editor.hover("sub")
    await editor.open("a.c-", CMINUS)
    assert "int" in await editor.hover("twice;") and "-3" in await editor.hover("twice;")


async def test_completion_offers_what_may_come_next_in_a_half_typed_line(editor):
    await editor.open("a.dism", "#top: mov 1 2\nbeq 1 2 #t \nad ")
    for words, offered, absent in [(" \nad", "#top", "add"), ("d ", "add", "#top")]:
        items = await editor.client.text_document_completion_async(lsp.CompletionParams(**editor.at(words)))
        assert offered in [item.label for item in items] and absent not in [item.label for item in items]


async def test_a_member_of_dj_is_found_by_type_and_renamed_with_its_overrides(editor):
    text = """\
class A extends Object { nat size; nat get(nat x) { size; } }
class B extends A { nat get(nat y) { 2; } }
class C extends Object { nat size; nat get(nat z) { 3; } }
main { B b; C c; nat size; size = b.size + c.size; b.get(1) + c.get(2); }
"""
    assert await editor.open("a.dj", text) == []
    for use, declared in [("size + c", "size; nat get(nat x"), ("size; b.", "size; nat get(nat z"), ("B b", "B ext")]:
        assert (await editor.definition(use)).range.start == editor.at(declared)["position"]
    assert "nat B.get(nat y), overrides A.get" in await editor.hover("get(1)")
    renamed = text.replace("get(nat x", "take(nat x").replace("get(nat y", "take(nat y").replace("get(1", "take(1")
    assert editor.apply(await editor.rename("get(1)", "take"), "a.dj") == renamed


async def test_names_follow_scopes(editor):
    await editor.open("a.c-", CMINUS)
    assert (await editor.definition("n));")).range.start == editor.at("n; n = 4")["position"]
    assert await editor.references("n) {") == [editor.at(words)["position"] for words in ["n + n", "n; total"]]
    symbols = await editor.client.text_document_document_symbol_async(lsp.DocumentSymbolParams(editor.file("a.c-")))
    found = [(symbol.name, symbol.container_name) for symbol in symbols]
    assert found == [("total", None), ("add", None), ("n", "add"), ("twice", "add"), ("main", None), ("n", "main")]


async def test_rename_refuses_to_change_the_meaning(editor):
    await editor.open("a.c-", CMINUS)
    assert editor.apply(await editor.rename("total;", "sum"), "a.c-") == CMINUS.replace("total", "sum")
    for name in ["twice", "add", "while", "two words", "9"]:
        with pytest.raises(JsonRpcException):
            await editor.rename("total;", name)
    await editor.open("a.dism", "#a: jmp 0 #a ; #a\n")
    assert editor.apply(await editor.rename("#a", "top"), "a.dism") == "#top: jmp 0 #top ; #a\n"


async def test_a_relative_jump_shows_its_target_and_leads_to_it(editor):
    await editor.open("a.tm", TM)
    assert "location 1, on line 2" in await editor.hover("-3(7)")
    assert (await editor.definition("-3(7)")).range.start.line == 1
    assert [start.line for start in await editor.references("OUT")] == [3]
    everything = lsp.Range(lsp.Position(0, 0), lsp.Position(9, 0))
    [hint] = await editor.client.text_document_inlay_hint_async(lsp.InlayHintParams(editor.file("a.tm"), everything))
    assert (hint.label, hint.position) == ("→ 1", editor.at(" again")["position"])


async def test_semantic_tokens_count_utf16_units(editor):
    await editor.open("a.cm", "/*😀*/ int x;\r\n  x")
    params = lsp.SemanticTokensParams(editor.file("a.cm"))
    data = (await editor.client.text_document_semantic_tokens_full_async(params)).data
    kinds = editor.client.server_capabilities.semantic_tokens_provider.legend.token_types
    tokens = [(*data[at : at + 3], kinds[data[at + 3]]) for at in range(0, len(data), 5)]
    assert tokens == [(0, 0, 6, "comment"), (0, 7, 3, "keyword"), (0, 4, 1, "variable"), (1, 2, 1, "variable")]


async def test_the_client_can_set_the_machine(editor):
    assert await editor.open("new.dism", "") == []
    assert "cannot tell which machine" in (await editor.open("a.txt", "hello"))[0].message
    assert await editor.open("a.tm", TM) == []
    for refresh in [lsp.WORKSPACE_SEMANTIC_TOKENS_REFRESH, lsp.WORKSPACE_INLAY_HINT_REFRESH]:
        editor.client.feature(refresh)(lambda _: None)
    settings = {"chalkvm": {"dialects": ["tm-louden"]}}
    editor.client.workspace_did_change_configuration(lsp.DidChangeConfigurationParams(settings))
    assert [found.range.start for found in await editor.published("a.tm")] == [editor.at("JNZ")["position"]]


async def test_an_inserted_file_is_a_part_of_its_program(editor):
    part = "\\begin{verbatim}\nSize equ 4\n\\end{verbatim}\n"
    (editor.folder / "part.tex").write_text(part)
    whole = "\\insert{part}\n\\begin{verbatim}\n mvw ax Size\n ret\n\\end{verbatim}\n"
    assert await editor.open("whole.tex", whole, "dvm") == []
    assert (await editor.definition("Size")).uri == editor.file("part.tex").uri
    assert await editor.open("part.tex", part, "dvm") == []
    edit = await editor.rename("Size", "Width")
    assert [editor.apply(edit, name).count("Width") for name in ["whole.tex", "part.tex"]] == [1, 1]
    [error] = await editor.retype(part.replace("Size", "Width"), watched="whole.tex")
    assert "Size" in error.message
