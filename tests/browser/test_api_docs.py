def test_a_request_can_be_tried_on_the_docs_page(stack, page):
    stack.sign_in(page, "viewer")
    page.goto(f"{stack.url}/api/docs/")
    page.get_by_text("List devices").click()
    page.get_by_role("button", name="Try it out").click()
    with page.expect_response(lambda response: "/api/v1/devices/" in response.url) as answer:
        page.get_by_role("button", name="Execute").click()
    assert answer.value.status == 200
