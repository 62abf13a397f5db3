"""What Calamine leaves out of each format of workbook: errors, number formats, merged cells and hidden ones."""
