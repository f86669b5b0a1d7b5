/** The dashboard's entry point: it loads the styles, renders the app and connects to the server. */
import { render } from "preact";

import { Session } from "./api/session";
import { App } from "./app/App";
import { asking } from "./state/question";
import "./styles/page.css";
import "./styles/widgets.css";
import "./styles/steering.css";
import "./styles/figure.css";
import "./styles/drawing.css";
import "./styles/view3d.css";
import "./styles/sidebar.css";
import "./styles/time.css";
import "./styles/charts.css";
import "./styles/compare.css";
import "./styles/results.css";
import "./styles/ask.css";
import "./styles/phone.css";

const { question } = asking.state;
const session = new Session(question?.answer ?? question?.run);
render(<App session={session} />, document.getElementById("app")!);
void session.connect();
