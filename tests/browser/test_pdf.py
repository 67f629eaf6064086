from book.tools.pdf import print_with_contents


def test_the_contents_give_the_page_on_which_each_article_starts(page):
    sheet = '<p style="break-before: page">Text</p>'
    page.set_content(
        '<div class="cover"><a href="#p0">Long</a> <a href="#p1">Short</a></div>'
        f'<article id="p0" style="break-before: page">One{sheet * 11}</article>'
        '<article id="p1" style="break-before: page">Two</article>'
    )
    assert print_with_contents(page).startswith(b"%PDF")
    numbers = [link.get_attribute("data-page") for link in page.locator(".cover a").all()]
    assert numbers == ["2", "14"]
