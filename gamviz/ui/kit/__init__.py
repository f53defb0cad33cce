"""What the views are made of: elements, controls and charts, and how they reach the browser."""
